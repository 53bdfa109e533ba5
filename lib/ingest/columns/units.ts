import type { Remembered } from '../../datasets/format.js';
import { unitSpelling } from '../../formats/amounts.js';
import { findColumn, listNames } from '../../formats/names.js';
import type { CountPlan } from '../counts.js';

/** How many of a column's cells are numbers with each unit. */
export type UnitCounts = Map<string, number>;

/** No more units than this are told apart in a column. A message names the first few. */
export const MOST_UNITS = 30;
/** A column agrees on a unit when this share of the cells that have any have that one. */
const AGREEING_SHARE = 0.95;

export function countUnit(counts: UnitCounts, unit: string, cells: number): void {
  const name = counts.has(unit) || counts.size < MOST_UNITS ? unit : '…';
  counts.set(name, (counts.get(name) ?? 0) + cells);
}

export function addUnits(...parts: UnitCounts[]): UnitCounts {
  const all: UnitCounts = new Map();
  for (const part of parts) for (const [unit, cells] of part) countUnit(all, unit, cells);
  return all;
}

const commonestFirst = (counts: UnitCounts): [string, number][] => [...counts].sort((a, b) => b[1] - a[1]);

export const listUnits = (counts: UnitCounts): string =>
  listNames(
    commonestFirst(counts).map(([unit]) => unit),
    5,
  );

/** The unit that a column agrees on. A few `12%` among `plain` numbers such as 0.12 are no agreement. */
export function agreedUnit(counts: UnitCounts, plain: number): string | undefined {
  const [[unit, cells] = ['', 0], ...others] = commonestFirst(counts);
  const all = others.reduce((sum, [, more]) => sum + more, cells);
  return cells > plain && cells >= AGREEING_SHARE * all && unit !== '…' ? unit : undefined;
}

type UnitSettings = Pick<CountPlan, 'format' | 'remembered'>;

/** The unit to read a column with: that of `format.units`, or else the one that earlier data agreed on. */
export function knownUnit({ format, remembered: { units = {} } }: UnitSettings, column: string): string | undefined {
  const stated = format?.units ?? {};
  const at = format?.units ? findColumn(Object.keys(stated), column) : -1;
  if (at >= 0) return unitSpelling(Object.values(stated)[at]);
  return Object.hasOwn(units, column) ? units[column] : undefined;
}

export interface SeenUnits {
  name: string;
  units: UnitCounts;
  /** Cells that were read as numbers. */
  numbers: number;
}

/** What to remember, and then to read again with, when columns without a known unit agree on one. */
export function learnUnits(
  columns: SeenUnits[],
  settings: UnitSettings,
): { remembered: Remembered; warnings: string[] } | undefined {
  const learned = columns.flatMap(({ name, units, numbers }): [string, string][] => {
    const unit = units.size > 0 && knownUnit(settings, name) === undefined ? agreedUnit(units, numbers) : undefined;
    return unit === undefined ? [] : [[name, unit]];
  });
  if (learned.length === 0) return undefined;
  const { remembered } = settings;
  const named = learned.slice(0, 10).map(([name, unit]) => `"${name}" in ${unit}`);
  const more = learned.length > named.length ? ` and ${learned.length - named.length} more` : '';
  return {
    remembered: { ...remembered, units: { ...remembered.units, ...Object.fromEntries(learned) } },
    warnings: [`Read as numbers without their unit: ${named.join(', ')}${more}. Any other unit will be invalid there.`],
  };
}

/** Names the units that made cells invalid. */
export function unitWarnings(columns: Omit<SeenUnits, 'numbers'>[], settings: UnitSettings): string[] {
  return columns.flatMap(({ name, units }) => {
    const own = units.size > 0 ? knownUnit(settings, name) : undefined;
    const others = new Map([...units].filter(([unit]) => unit !== own));
    if (others.size === 0) return [];
    const remedy = 'Convert them to one unit, or name the one to read in format.units.';
    if (own !== undefined)
      return `Column "${name}" is in "${own}", so its cells in ${listUnits(others)} are invalid. ${remedy}`;
    const mix = others.size > 1 ? `the units ${listUnits(others)}` : `plain numbers with a few in ${listUnits(others)}`;
    return `Column "${name}" mixes ${mix}, so its cells with a unit are invalid. ${remedy}`;
  });
}

// Numbers with a unit, in text columns. The engine reads their common spellings once the column's unit is known. Until
// then they come back as texts, which show the unit.
import type { DecimalMark, Remembered } from '../../datasets/format.js';
import { amountOf } from '../../formats/amounts.js';
import { spellNumber } from '../../formats/cells.js';
import { type MarkEvidence, addEvidence, noEvidence, statedMark } from '../columns/decimals.js';
import { countUnit, learnUnits } from '../columns/units.js';
import type { CountPlan } from '../counts.js';
import type { CountRow } from './count-query.js';
import type { Bind } from './dialect.js';

const SPACES = [' ', '\u00a0', '\u202f'];

const literally = (unit: string): string => unit.replace(/[$.]/g, '[$&]');

/** A pattern for `digits` with a unit on either side, or in brackets, and the SQL that leaves only a sign and those. */
export function amountSql(digits: string, unit: string | undefined, bind: Bind) {
  const spellings = unit === undefined ? [] : /^\p{Ll}{2,}$/u.test(unit) ? [`${unit}s`, unit] : [unit];
  const [sign, gap] = [`(${spellings.map(literally).join('|')})`, `[${SPACES.join('')}]*`];
  const [before, after] = [`${sign}${gap}`, `${gap}${sign}`];
  const signed = [`[+-]?${before}${digits}`, `${before}[+-]${digits}`, `[+-]?${digits}${after}`];
  const bracketed = [`[(]${before}${digits}[)]`, `${before}[(]${digits}[)]`, `[(]${digits}${after}[)]`];
  const forms = [`[(]${digits}[)]`, ...(unit === undefined ? [] : [...signed, ...bracketed])];
  const edits = [...[...spellings, ...SPACES.slice(1), ')'].map((text) => [text, '']), ['(', '-']];
  return {
    pattern: `^(${forms.join('|')})$`,
    strip: (text: string): string =>
      edits.reduce((rest, [from, to]) => `replace(${rest}, ${bind(from)}, ${bind(to)})`, text),
  };
}

/** What the cells of a numeric text column show in one window. */
export interface SeenAmounts {
  numbers: number;
  evidence: MarkEvidence;
}

export const noAmounts = (): SeenAmounts => ({ numbers: 0, evidence: noEvidence() });

export function noteAmounts(seen: SeenAmounts, { numbers, texts, counts, cells }: CountRow, unit?: string): void {
  if (numbers?.length) seen.numbers += cells;
  const amounts = (texts ?? []).map((text) => amountOf(text, unit));
  // Past `exactLimit`, the rarest texts do not come back. They are taken to be like the rarest that does.
  const unsent = amounts.reduce((rest, _, at) => rest - counts[at], cells);
  const rarest = amounts.reduce((least, _, at) => (counts[at] <= counts[least] && texts?.[at] ? at : least), 0);
  amounts.forEach((amount, at) => {
    if (amount === undefined) return;
    countUnit(seen.evidence.units, amount.unit, counts[at] + (at === rarest ? unsent : 0));
    const values = spellNumber(amount.number);
    if (Number.isNaN(values['.'])) seen.evidence[','] += counts[at];
    if (Number.isNaN(values[','])) seen.evidence['.'] += counts[at];
  });
}

/** As `learnUnits`, from each column's windows. The amounts of a column also settle its decimal mark. */
export function learnAmounts(
  columns: { name: string; windows: SeenAmounts[] }[],
  plan: CountPlan,
): { remembered: Remembered; warnings: string[] } | undefined {
  const seen = columns.map(({ name, windows }) => {
    const evidence = windows.map(({ evidence }) => evidence).reduce(addEvidence, noEvidence());
    return { name, evidence, units: evidence.units, numbers: windows.reduce((sum, { numbers }) => sum + numbers, 0) };
  });
  const learned = learnUnits(seen, plan);
  if (learned === undefined) return undefined;
  const { units = {}, decimals } = learned.remembered;
  const commas = seen
    .filter(
      ({ name, evidence }) => Object.hasOwn(units, name) && !statedMark(plan, name) && evidence[','] > evidence['.'],
    )
    .map(({ name }): [string, DecimalMark] => [name, ',']);
  if (commas.length > 0) learned.remembered.decimals = { ...Object.fromEntries(commas), ...decimals };
  return learned;
}

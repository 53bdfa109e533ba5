import { type Limits, pastLimit } from '../../platform/limits.js';
import type { CountPlan } from '../counts.js';
import { type MissingValues, missingValuesOf } from '../../formats/cells.js';
import { readBlocks } from '../../formats/blocks.js';
import { matchColumns } from '../../formats/names.js';
import type { BlockColumn, FilePart, FileTable } from '../../formats/table.js';
import type { NumberedCells } from '../columns/distinct-cells.js';
import { FactGatherer, type GatheredFacts, addGathered } from '../columns/facts.js';
import { type StopFlag, throwIfStopped } from './stop.js';

function requireFewColumns(count: number, limits: Limits): void {
  if (count > limits.columns) throw pastLimit('columns', limits, 'The rows have more keys', 'Send fewer');
}

/** By column name, in the order that the columns came. */
export type TableFacts = Map<string, GatheredFacts>;

type FactSettings = Pick<CountPlan, 'missingValues' | 'time'>;

/** Gathers the facts of every column. The time columns are never monitored, so theirs are left empty. */
export class TableGatherer {
  private readonly gatherers = new Map<string, FactGatherer>();
  private readonly missing: MissingValues;
  private readonly timeNames: (string | undefined)[];

  constructor(
    private readonly table: FileTable,
    { missingValues, time }: FactSettings,
  ) {
    const [{ names }, times] = [table, time?.columns ?? []];
    this.missing = missingValuesOf(missingValues);
    this.timeNames = names ? [...matchColumns(names, times).values()].map((at) => names[at]) : times;
  }

  get facts(): TableFacts {
    return new Map([...this.gatherers].map(([name, { facts }]) => [name, facts]));
  }

  /** Takes the names of a block, before its cells. */
  meet(names: string[]): void {
    for (const name of names) if (!this.gatherers.has(name)) this.gatherers.set(name, new FactGatherer(this.missing));
    requireFewColumns(this.gatherers.size, this.table.limits);
  }

  /** Undefined for a time column, and for a name that has not been met. */
  of(name: string): FactGatherer | undefined {
    return this.timeNames.includes(name) ? undefined : this.gatherers.get(name);
  }

  add(name: string, cells: BlockColumn | undefined, numbered?: NumberedCells | void): void {
    if (cells) this.of(name)?.add(cells, numbered);
  }
}

/** Reads some parts for their facts alone, and says how many rows they have. */
export async function gatherFacts(
  table: FileTable,
  parts: FilePart[],
  settings: FactSettings,
  stop?: StopFlag,
): Promise<{ facts: TableFacts; rows: number }> {
  const gatherer = new TableGatherer(table, settings);
  let rows = 0;
  for (const part of parts) {
    for await (const block of readBlocks(table, part)) {
      throwIfStopped(stop);
      gatherer.meet(block.names);
      block.columns.forEach((cells, at) => gatherer.add(block.names[at], cells));
      rows += block.rows;
    }
  }
  return { facts: gatherer.facts, rows };
}

/** Adds up the facts of a table's parts. */
export function addFacts(parts: TableFacts[], limits: Limits): TableFacts {
  const all = new Map<string, GatheredFacts>();
  for (const [name, facts] of parts.flatMap((part) => [...part])) {
    const known = all.get(name);
    if (known) addGathered(known, facts);
    else all.set(name, facts);
  }
  requireFewColumns(all.size, limits);
  return all;
}

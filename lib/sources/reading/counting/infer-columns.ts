import { columnNameSchema } from '../../../datasets/fields.js';
import { type Limits, pastLimit } from '../../../platform/limits.js';
import type { BatchReport, CountPlan, TypedColumn } from '../../counts.js';
import { excerpt, missingValuesOf } from '../cells.js';
import { readBlocks } from '../formats/blocks.js';
import type { Part, Table } from '../formats/table.js';
import { type Inferred, inferColumn } from '../inference.js';
import { matchColumns } from '../names.js';
import { countDistinct } from './distinct.js';
import { FactGatherer, type Gathered, addGathered } from './facts.js';
import { type StopFlag, throwIfStopped } from './stop.js';

function requireFewColumns(count: number, limits: Limits): void {
  if (count > limits.columns) throw pastLimit('columns', limits, 'The rows have more keys', 'Send fewer');
}

/** The facts of every column in a part, by name. */
export async function gatherFacts(
  table: Table,
  part: Part,
  listed: CountPlan['missingValues'],
  stop?: StopFlag,
): Promise<Map<string, Gathered>> {
  const missing = missingValuesOf(listed);
  const gatherers = new Map<string, FactGatherer>();
  for await (const { names, columns } of readBlocks(table, part)) {
    throwIfStopped(stop);
    columns.forEach((cells, at) => {
      if (!gatherers.has(names[at])) gatherers.set(names[at], new FactGatherer(missing));
      if (cells) gatherers.get(names[at])?.add(cells);
    });
    requireFewColumns(gatherers.size, table.limits);
  }
  return new Map([...gatherers].map(([name, { facts }]) => [name, facts]));
}

export function addFacts(into: Map<string, Gathered>, more: Map<string, Gathered>): void {
  for (const [name, facts] of more) {
    const known = into.get(name);
    if (known) addGathered(known, facts);
    else into.set(name, facts);
  }
}

export interface Inference {
  columns: TypedColumn[];
  leftOut: NonNullable<BatchReport['leftOut']>;
}

function flawOfName(name: string, header: string[]): Inferred | undefined {
  if (name === '') return { reason: 'It has no name.' };
  if (header.indexOf(name) !== header.lastIndexOf(name)) return { reason: 'Another column has the same name.' };
  return columnNameSchema.safeParse(name).success
    ? undefined
    : { reason: 'Its name is too long, or holds signs that cannot be stored.' };
}

/** Chooses what to monitor. The time columns are neither monitored nor worth a mention. */
export function inferColumns(gathered: Map<string, Gathered>, plan: CountPlan, header: string[] = []): Inference {
  const names = [...gathered.keys()];
  const times = new Set(matchColumns(names, plan.time?.columns ?? []).values());
  const segments = new Set(matchColumns(names, plan.segments).values());
  const inference: Inference = { columns: [], leftOut: [] };
  [...gathered].forEach(([name, facts], at) => {
    if (times.has(at) || (name === '' && facts.filled === 0)) return;
    const inferred: Inferred =
      flawOfName(name, header) ??
      (segments.has(at)
        ? { type: 'categorical' }
        : inferColumn({ ...facts, name, distinct: countDistinct(facts.distinct) }));
    if ('type' in inferred) inference.columns.push({ name, type: inferred.type });
    else inference.leftOut.push({ name: excerpt(name, 255), reason: inferred.reason });
  });
  return inference;
}

import { type Limits, pastLimit } from '../../platform/limits.js';
import type { CountPlan } from '../counts.js';
import { missingValuesOf } from '../../formats/cells.js';
import { readBlocks } from '../../formats/blocks.js';
import { matchColumns } from '../../formats/names.js';
import type { FilePart, FileTable } from '../../formats/table.js';
import { FactGatherer, type GatheredFacts, addGathered } from '../columns/facts.js';
import { type StopFlag, throwIfStopped } from './stop.js';

function requireFewColumns(count: number, limits: Limits): void {
  if (count > limits.columns) throw pastLimit('columns', limits, 'The rows have more keys', 'Send fewer');
}

/** The facts of every column in a part, by name. The time columns are never monitored, so theirs are left empty. */
export async function gatherFacts(
  table: FileTable,
  part: FilePart,
  { missingValues, time }: Pick<CountPlan, 'missingValues' | 'time'>,
  stop?: StopFlag,
): Promise<Map<string, GatheredFacts>> {
  const missing = missingValuesOf(missingValues);
  const times = time?.columns ?? [];
  const timeNames = table.names ? [...matchColumns(table.names, times).values()].map((at) => table.names?.[at]) : times;
  const gatherers = new Map<string, FactGatherer>();
  for await (const { names, columns } of readBlocks(table, part)) {
    throwIfStopped(stop);
    columns.forEach((cells, at) => {
      if (!gatherers.has(names[at])) gatherers.set(names[at], new FactGatherer(missing));
      if (cells && !timeNames.includes(names[at])) gatherers.get(names[at])?.add(cells);
    });
    requireFewColumns(gatherers.size, table.limits);
  }
  return new Map([...gatherers].map(([name, { facts }]) => [name, facts]));
}

/** Adds up the facts of a table's parts. */
export function addFacts(parts: Map<string, GatheredFacts>[], limits: Limits): Map<string, GatheredFacts> {
  const all = new Map<string, GatheredFacts>();
  for (const [name, facts] of parts.flatMap((part) => [...part])) {
    const known = all.get(name);
    if (known) addGathered(known, facts);
    else all.set(name, facts);
  }
  requireFewColumns(all.size, limits);
  return all;
}

import { type Limits, pastLimit } from '../../platform/limits.js';
import type { CountPlan } from '../counts.js';
import { missingValuesOf } from '../../formats/cells.js';
import { readBlocks } from '../../formats/blocks.js';
import type { Part, Table } from '../../formats/table.js';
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

/** Adds up the facts of a table's parts. */
export function addFacts(parts: Map<string, Gathered>[]): Map<string, Gathered> {
  const all = new Map<string, Gathered>();
  for (const [name, facts] of parts.flatMap((part) => [...part])) {
    const known = all.get(name);
    if (known) addGathered(known, facts);
    else all.set(name, facts);
  }
  return all;
}

// The length of a column's vectors is declared, or else settled by the first data that has any, and remembered.
import { MOST_DIMENSIONS } from '../../columns/embedding/vector.js';
import { type Tally, addTo } from '../../columns/parts.js';
import type { Remembered } from '../../datasets/format.js';
import { readBlocks } from '../../formats/blocks.js';
import { missingValuesOf } from '../../formats/cells.js';
import { type FileTable, cellAt } from '../../formats/table.js';
import { UserError } from '../../platform/errors.js';
import type { CountPlan, TypedColumn } from '../counts.js';
import { COLUMN_RULES } from './catalog.js';
import { vectorOf } from './embedding.js';

/** The commonest length among this many vectors is the column's. */
export const SAMPLE_VECTORS = 1000;

/** The lengths of a column's first vectors. */
type Sampler = (column: TypedColumn) => Promise<number[]>;

export async function lengthsInFile(table: FileTable, plan: CountPlan, { name }: TypedColumn): Promise<number[]> {
  const missing = missingValuesOf(plan.missingValues);
  const lengths: number[] = [];
  for (const part of table.parts) {
    for await (const { rows, columns } of readBlocks(table, part, [{ name, asText: true, asList: true }])) {
      for (let row = 0; row < rows; row++) {
        const vector = vectorOf(cellAt(columns[0], row), missing);
        if (vector && lengths.push(vector.length) === SAMPLE_VECTORS) return lengths;
      }
    }
  }
  return lengths;
}

function commonestLength(name: string, lengths: number[]): number | undefined {
  const tally: Tally<number> = new Map();
  for (const length of lengths) addTo(tally, length);
  const [length] = [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0]).map(([one]) => one);
  if (length > MOST_DIMENSIONS) {
    const limit = `an embedding may have ${MOST_DIMENSIONS}. Send shorter ones`;
    throw new UserError(`The vectors of "${name}" have ${length} numbers, and ${limit}.`, 422);
  }
  return length;
}

/** The columns with their `dimensions`, and those to remember, with any that this data settled. */
export async function settleDimensions(
  given: TypedColumn[],
  remembered: Remembered,
  sample: Sampler,
): Promise<{ columns: TypedColumn[]; dimensions: Remembered['dimensions'] }> {
  const known = new Map(Object.entries(remembered.dimensions ?? {}));
  const columns: TypedColumn[] = [];
  for (const column of given) {
    const { name, type } = column;
    const isOpen = COLUMN_RULES[type].asList && column.dimensions === undefined;
    const dimensions = isOpen && (known.get(name) ?? commonestLength(name, await sample(column)));
    if (dimensions) known.set(name, dimensions);
    columns.push(dimensions ? { ...column, dimensions } : column);
  }
  return { columns, dimensions: known.size > 0 ? Object.fromEntries(known) : undefined };
}

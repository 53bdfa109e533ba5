import type { ColumnCells, WindowRows } from '../kind.js';
import { spread } from '../profiles/repeats.js';
import { reusable } from '../profiles/scratch.js';
import { firstNotFinite } from '../profiles/tally.js';
import { type Comoments, type PairSums, pairsOf, relatedColumns } from './comoments.js';
import { logLevel } from './level.js';
import { sumProducts } from './products.js';

interface Levels {
  /** 0 where the cell is missing or invalid, so that it adds nothing to a sum. */
  levels: Int32Array;
  total: number;
  /** The rows of those cells, ascending. */
  empty: number[];
  isConstant: boolean;
}

const spareLevels = reusable(Int32Array);
const spareByValue = reusable(Int32Array);

/** Writes the level of each value, and returns their sum, each taken as often as `counts` says. */
function writeLevels(values: Float64Array, counts: Float64Array | undefined, levels: Int32Array): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    levels[at] = Number.isFinite(value) ? logLevel(value) : 0;
    total += counts ? counts[at] * levels[at] : levels[at];
  }
  return total;
}

function emptyRows(values: Float64Array, positions: Uint16Array | undefined, levels: Int32Array): number[] {
  const rows: number[] = [];
  if (firstNotFinite(values) === values.length) return rows;
  for (let row = 0; row < levels.length; row++)
    if (levels[row] === 0 && !Number.isFinite(values[positions ? positions[row] : row])) rows.push(row);
  return rows;
}

function isConstant(levels: Int32Array): boolean {
  for (let at = 1; at < levels.length; at++) if (levels[at] !== levels[0]) return false;
  return true;
}

function levelsOf(column: ColumnCells, levels: Int32Array): Levels {
  const { repeats } = column;
  const values = repeats?.values ?? column.cells();
  const byValue = repeats ? spareByValue(values.length) : levels;
  const total = writeLevels(values, repeats?.counts, byValue);
  if (repeats) spread(byValue, repeats, levels);
  return { levels, total, empty: emptyRows(values, repeats?.positions, levels), isConstant: isConstant(byValue) };
}

function sumAt(levels: Int32Array, rows: number[]): number {
  let total = 0;
  for (let at = 0; at < rows.length; at++) total += levels[rows[at]];
  return total;
}

function sharedRows(a: number[], b: number[]): number {
  let shared = 0;
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const step = a[i] - b[j];
    if (step === 0) shared++;
    if (step <= 0) i++;
    if (step >= 0) j++;
  }
  return shared;
}

function sumsOf(a: Levels, b: Levels, products: number): PairSums {
  return {
    count: a.levels.length - a.empty.length - b.empty.length + sharedRows(a.empty, b.empty),
    first: a.total - sumAt(a.levels, b.empty),
    second: b.total - sumAt(b.levels, a.empty),
    // Adding 0 turns -0 into 0.
    products: products + 0,
  };
}

export function countComoments({ columns: all, length }: WindowRows): Comoments | undefined {
  const columns = relatedColumns(all);
  if (columns.length < 2 || length === 0) return undefined;
  const space = spareLevels(columns.length * length);
  const levels = columns.map((column, at) => levelsOf(column, space.subarray(at * length, (at + 1) * length)));
  const varying = levels.filter((one) => !one.isConstant);
  const productsAt = sumProducts(
    varying.map((one) => one.levels),
    length,
  );
  const productsOf = (a: Levels, b: Levels): number => {
    if (a.isConstant) return a.levels[0] * b.total;
    return b.isConstant ? b.levels[0] * a.total : productsAt(varying.indexOf(a), varying.indexOf(b));
  };
  return {
    columns: columns.map(({ name }) => name),
    pairs: pairsOf(levels).map(([a, b]) => sumsOf(a, b, productsOf(a, b))),
  };
}

import type { ColumnCells, WindowRows } from '../kind.js';
import { reusable } from '../profiles/scratch.js';
import { firstNotFinite } from '../profiles/tally.js';
import { type Comoments, type PairSums, mergeComoments, pairsOf, relatedColumns } from './comoments.js';
import { logLevel } from './level.js';
import { type LevelColumn, sumProducts } from './products.js';

/** The level of a missing or invalid cell is 0, so that it adds nothing to a sum. */
interface Levels extends LevelColumn {
  total: number;
  /** The rows of those cells, ascending. */
  empty: number[];
  isConstant: boolean;
}

/** The levels of all columns are held at once, so a larger window is counted in pieces. */
const PIECE_ROWS = 50_000;

const spareLevels = reusable(Float64Array);

/** Writes the level of each value, and returns their sum, each taken as often as `counts` says. */
function writeLevels(values: Float64Array, counts: Float64Array | undefined, levels: Float64Array): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    levels[at] = Number.isFinite(value) ? logLevel(value) : 0;
    total += counts ? counts[at] * levels[at] : levels[at];
  }
  return total;
}

function emptyRows(values: Float64Array, { levels, positions }: LevelColumn): number[] {
  const rows: number[] = [];
  if (firstNotFinite(values) === values.length) return rows;
  for (let row = 0, { length } = positions ?? values; row < length; row++) {
    const at = positions === undefined ? row : positions[row];
    if (levels[at] === 0 && !Number.isFinite(values[at])) rows.push(row);
  }
  return rows;
}

function isConstant(levels: Float64Array): boolean {
  for (let at = 1; at < levels.length; at++) if (levels[at] !== levels[0]) return false;
  return true;
}

function countsOf(positions: Uint16Array, distinct: number): Float64Array {
  const counts = new Float64Array(distinct);
  for (let row = 0; row < positions.length; row++) counts[positions[row]]++;
  return counts;
}

/** Of the rows from `from` up to `to`. */
function levelsOf(column: ColumnCells, from: number, to: number, space: Float64Array): Levels {
  const { repeats } = column;
  const values = repeats?.values ?? column.cells(from, to);
  const positions = repeats?.positions.subarray(from, to);
  const counts =
    repeats && (to - from === repeats.positions.length ? repeats.counts : countsOf(positions!, values.length));
  const levels = space.subarray(0, values.length);
  const total = writeLevels(values, counts, levels);
  return { levels, positions, total, empty: emptyRows(values, { levels, positions }), isConstant: isConstant(levels) };
}

function sumAt({ levels, positions }: LevelColumn, rows: number[]): number {
  let total = 0;
  for (let at = 0; at < rows.length; at++) total += levels[positions === undefined ? rows[at] : positions[rows[at]]];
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

function sumsOf(a: Levels, b: Levels, rows: number, products: number): PairSums {
  return {
    count: rows - a.empty.length - b.empty.length + sharedRows(a.empty, b.empty),
    first: a.total - sumAt(a, b.empty),
    second: b.total - sumAt(b, a.empty),
    // Adding 0 turns -0 into 0.
    products: products + 0,
  };
}

/** `products` are those of the `varying` columns. */
function productsOf(a: Levels, b: Levels, varying: Levels[], products: Float64Array): number {
  if (a.isConstant) return a.levels[0] * b.total;
  return b.isConstant ? b.levels[0] * a.total : products[varying.indexOf(a) * varying.length + varying.indexOf(b)];
}

function countPiece(columns: ColumnCells[], from: number, to: number): Comoments {
  const length = to - from;
  const room = Math.max(length, ...columns.map(({ repeats }) => repeats?.values.length ?? 0));
  const space = spareLevels(columns.length * room);
  const levels: Levels[] = [];
  for (const [at, column] of columns.entries())
    levels.push(levelsOf(column, from, to, space.subarray(at * room, (at + 1) * room)));
  const varying = levels.filter((one) => !one.isConstant);
  const products = sumProducts(varying, length);
  const pairs: PairSums[] = [];
  for (const [a, b] of pairsOf(levels)) pairs.push(sumsOf(a, b, length, productsOf(a, b, varying, products)));
  return { columns: columns.map(({ name }) => name), pairs };
}

export function countComoments({ columns: all, length }: WindowRows): Comoments | undefined {
  const columns = relatedColumns(all);
  if (columns.length < 2 || length === 0) return undefined;
  const pieces: Comoments[] = [];
  for (let from = 0; from < length; from += PIECE_ROWS)
    pieces.push(countPiece(columns, from, Math.min(length, from + PIECE_ROWS)));
  return pieces.length === 1 ? pieces[0] : mergeComoments(pieces);
}

import type { WindowRows } from '../kind.js';
import { type Comoments, type PairSums, logLevel, pairsOf, relatedColumns } from './comoments.js';

interface Levels {
  /** 0 where the cell is missing or invalid, so that it adds nothing to a sum. */
  levels: Int32Array;
  total: number;
  /** The rows of those cells. */
  empty: number[];
  isEmpty: Uint8Array;
  isConstant: boolean;
}

/** Looking up a small whole number is several times faster than its logarithm. */
const SMALL = 4096;
const SMALL_LEVELS = Int32Array.from({ length: SMALL }, (_, value) => logLevel(value));

function levelsOf(cells: Float64Array): Levels {
  const [levels, isEmpty, empty] = [new Int32Array(cells.length), new Uint8Array(cells.length), [] as number[]];
  let [total, differing] = [0, 0];
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const small = cell & (SMALL - 1);
    if (small === cell) levels[row] = SMALL_LEVELS[small];
    else if (Number.isFinite(cell)) levels[row] = logLevel(cell);
    else {
      isEmpty[row] = 1;
      empty.push(row);
    }
    total += levels[row];
    differing |= levels[row] ^ levels[0];
  }
  return { levels, total, empty, isEmpty, isConstant: differing === 0 };
}

function sumOfProducts(a: Int32Array, b: Int32Array): number {
  // Two sums, since each addition would otherwise wait for the one before.
  let [even, odd, row] = [0, 0, 0];
  for (; row + 1 < a.length; row += 2) {
    even += a[row] * b[row];
    odd += a[row + 1] * b[row + 1];
  }
  return even + odd + (row < a.length ? a[row] * b[row] : 0);
}

function sumsOf(a: Levels, b: Levels): PairSums {
  let [count, first, second] = [a.levels.length - a.empty.length, a.total, b.total];
  for (const row of a.empty) second -= b.levels[row];
  for (const row of b.empty) {
    first -= a.levels[row];
    count -= 1 - a.isEmpty[row];
  }
  const [steady, other] = a.isConstant ? [a, b] : [b, a];
  // Adding 0 turns -0 into 0.
  const products = steady.isConstant ? steady.levels[0] * other.total + 0 : sumOfProducts(a.levels, b.levels);
  return { count, first, second, products };
}

export function countComoments(rows: WindowRows): Comoments | undefined {
  const columns = relatedColumns(rows.columns);
  if (columns.length < 2 || rows.length === 0) return undefined;
  const levels = columns.map((column) => levelsOf(column.cells()));
  return { columns: columns.map(({ name }) => name), pairs: pairsOf(levels).map(([a, b]) => sumsOf(a, b)) };
}

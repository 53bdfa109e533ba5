import { workspace } from '../../wasm/workspace.js';
import { EXPONENT_BIAS, EXPONENT_MASK, FRACTION_BITS, UPPER_WORD } from '../double-bits.js';
import type { ColumnCells } from '../kind.js';
import { CHUNK_ROWS, MOST_DISTINCT, OWN_POSITIONS } from '../profiles/repeats.js';
import { reusable } from '../profiles/scratch.js';
import { firstNotFinite } from '../profiles/tally.js';
import { type CellSums, type Grouping, LOG_STEPS, logSteps } from './breakdown.js';

/**
 * The rows by the values of several grouping columns at once. A cell is added to its combination, and only the
 * combinations to each grouping, so a cell costs the same however many groupings there are.
 */
export interface Combinations {
  /** That of the lowest digit first. */
  groupings: Grouping[];
  /** Each row's combination: its positions in the groupings' values as the digits of one number. */
  ofRows: Uint16Array;
  size: number;
}

/** The sums of more would outgrow the processor's cache. */
export const MOST_COMBINATIONS = 2048;

/** The places of a combination's sums, of which assembly/sums.ts has four. A term names its sum in its lowest bits. */
const SUM = { logs: 0, empty: 1, zeros: 2 };
const [SUMS, SUM_BITS] = [4, 2];
const EMPTY = (1 << SUM_BITS) | SUM.empty;
const ZERO = (1 << SUM_BITS) | SUM.zeros;

const summing = workspace((list) => ({
  terms: list(Int32Array, MOST_DISTINCT),
  positions: list(Uint16Array, CHUNK_ROWS),
  ofRows: list(Uint16Array, CHUNK_ROWS),
  // The loops keep integers here, whose 0 has the bits of a double's.
  sums: list(Float64Array, SUMS * MOST_COMBINATIONS),
  byDigit: list(Float64Array, SUMS * MOST_COMBINATIONS),
}));

const spareTerms = reusable(Int32Array);

const TABLE_BITS = 10;
const UNSURE = -1;
/** `logSteps` from 1 to 2 by the first bits of the fraction, where those decide it. A logarithm takes five times as long. */
const STEPS_OF_FRACTIONS = Int8Array.from({ length: 2 ** TABLE_BITS }, (_, bits) => {
  const [low, high] = [bits, bits + 1].map((edge) => logSteps(1 + edge / 2 ** TABLE_BITS));
  return low === high ? low : UNSURE;
});

function numberTerms(cells: Float64Array, terms: Int32Array): void {
  const words = new Int32Array(cells.buffer, cells.byteOffset, 2 * cells.length);
  for (let row = 0; row < cells.length; row++) {
    const word = words[2 * row + UPPER_WORD];
    const exponent = (word >>> FRACTION_BITS) & EXPONENT_MASK;
    const steps = STEPS_OF_FRACTIONS[(word >>> (FRACTION_BITS - TABLE_BITS)) & ((1 << TABLE_BITS) - 1)];
    if (exponent === EXPONENT_MASK) terms[row] = EMPTY;
    else if (exponent > 0 && steps !== UNSURE)
      terms[row] = (LOG_STEPS * (exponent - EXPONENT_BIAS) + steps) << SUM_BITS;
    else terms[row] = cells[row] === 0 ? ZERO : logSteps(cells[row]) << SUM_BITS;
  }
}

function categoryTerms(cells: Float64Array, terms: Int32Array): void {
  for (let row = 0; row < cells.length; row++) terms[row] = cells[row] < Infinity ? 0 : EMPTY;
}

/** Adds a column's cells to the sums of every grouping but its own. `at` is its position in the breakdown. */
export function addColumn(column: ColumnCells, at: number, combined: Combinations[]): void {
  const { repeats } = column;
  const values = repeats?.values ?? column.cells();
  if (column.type !== 'numeric' && firstNotFinite(values) === values.length) return;
  const all = spareTerms(values.length);
  (column.type === 'numeric' ? numberTerms : categoryTerms)(values, all);
  const { loops, terms, positions, ofRows, sums, byDigit } = summing();
  if (repeats) terms.set(all);
  else positions.set(OWN_POSITIONS);
  for (const combinations of combined) {
    let { size } = combinations;
    sums.fill(0, 0, SUMS * size);
    for (let from = 0; from < combinations.ofRows.length; from += CHUNK_ROWS) {
      const chunk = combinations.ofRows.subarray(from, from + CHUNK_ROWS);
      ofRows.set(chunk);
      if (repeats) positions.set(repeats.positions.subarray(from, from + CHUNK_ROWS));
      else terms.set(all.subarray(from, from + CHUNK_ROWS));
      loops.sumTerms(terms.byteOffset, positions.byteOffset, ofRows.byteOffset, chunk.length, sums.byteOffset);
    }
    for (const grouping of combinations.groupings) {
      const radix = grouping.values.length;
      loops.takeDigit(sums.byteOffset, size, radix, byDigit.byteOffset);
      size /= radix;
      if (grouping.column !== column.name) copySums(byDigit, grouping.sums[at]);
    }
  }
}

function copySums(byDigit: Float64Array, { logs, empty, zeros }: CellSums): void {
  for (let digit = 0; digit < logs.length; digit++) {
    logs[digit] = byDigit[SUMS * digit + SUM.logs];
    empty[digit] = byDigit[SUMS * digit + SUM.empty];
    zeros[digit] = byDigit[SUMS * digit + SUM.zeros];
  }
}

import { EXPONENT_BIAS, EXPONENT_MASK, FRACTION_BITS, UPPER_WORD } from '../double-bits.js';
import type { ColumnCells, WindowRows } from '../kind.js';
import { reusable } from '../profiles/scratch.js';
import {
  type Breakdown,
  type CellSums,
  type Grouping,
  LOG_STEPS,
  breakdownColumns,
  canNameGroup,
  logSteps,
  mostValues,
  noSums,
} from './breakdown.js';

interface GroupedRows {
  grouping: Grouping;
  /** Positions in the grouping's values: of each row or, with `positions`, of each distinct cell. */
  groups: Uint8Array;
  positions: Uint16Array | undefined;
}

/**
 * The rows by the values of several grouping columns at once. A cell is added to its combination, and only the
 * combinations to each grouping, so a cell costs the same however many groupings there are.
 */
interface Combinations {
  /** That of the lowest digit first. */
  groupings: Grouping[];
  /** Each row's combination: its positions in the groupings' values as the digits of one number. */
  ofRows: Uint16Array;
  size: number;
}

/** With fewer rows to a combination, adding up the combinations takes longer than combining saves. */
const ROWS_A_COMBINATION = 8;
/** The sums of more would outgrow the processor's cache. */
const MOST_COMBINATIONS = 2048;
/** Whole numbers below this, which most codes are, find their group in an array. */
const SMALL_CODES = 4096;
const groupsOfCodes = new Uint8Array(SMALL_CODES);

/** Undefined as soon as the column shows too many values. */
function groupRows(column: ColumnCells, limit: number): GroupedRows | undefined {
  const { repeats } = column;
  const cells = repeats?.values ?? column.cells();
  const most = mostValues(column.type, limit);
  const seen = new Map<number, number>();
  const found = [''];
  const groups = new Uint8Array(cells.length);
  groupsOfCodes.fill(0);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const code = cell & (SMALL_CODES - 1);
    if (code === cell && (groups[row] = groupsOfCodes[code]) !== 0) continue;
    if (!Number.isFinite(cell)) continue;
    let group = seen.get(cell);
    if (group === undefined) {
      const value = column.type === 'numeric' ? cell : column.categories[cell];
      if (seen.size === most || !canNameGroup(value)) return undefined;
      seen.set(cell, (group = found.push(String(value)) - 1));
      if (code === cell) groupsOfCodes[code] = group;
    }
    groups[row] = group;
  }
  const values = found.slice(groups.includes(0) ? 0 : 1).sort();
  const sortedAt = found.map((value) => values.indexOf(value));
  const rows = new Float64Array(values.length);
  for (let at = 0; at < groups.length; at++)
    rows[(groups[at] = sortedAt[groups[at]])] += repeats ? repeats.counts[at] : 1;
  const grouping = { column: column.name, type: column.type, values, rows, sums: [] };
  return { grouping, groups, positions: repeats?.positions };
}

function addDigit(ofRows: Uint16Array, { grouping, groups, positions }: GroupedRows): void {
  const { length } = grouping.values;
  for (let row = 0; row < ofRows.length; row++)
    ofRows[row] = ofRows[row] * length + groups[positions ? positions[row] : row];
}

function combine(grouped: GroupedRows[], rows: number): Combinations[] {
  const most = Math.min(MOST_COMBINATIONS, rows / ROWS_A_COMBINATION);
  const all: Combinations[] = [];
  for (const one of grouped) {
    const { grouping } = one;
    const { length } = grouping.values;
    let into = all.find(({ size }) => length === 1 || size * length <= most);
    if (!into) all.push((into = { groupings: [], ofRows: new Uint16Array(rows), size: 1 }));
    if (length > 1) addDigit(into.ofRows, one);
    // A digit with one value can stand anywhere, and the highest are the quickest to add up.
    into.groupings[length > 1 ? 'unshift' : 'push'](grouping);
    into.size *= length;
  }
  return all;
}

const TABLE_BITS = 10;
const UNSURE = -1;
/** `logSteps` from 1 to 2 by the first bits of the fraction, where those decide it. A logarithm takes five times as long. */
const STEPS_OF_FRACTIONS = Int8Array.from({ length: 2 ** TABLE_BITS }, (_, bits) => {
  const [low, high] = [bits, bits + 1].map((edge) => logSteps(1 + edge / 2 ** TABLE_BITS));
  return low === high ? low : UNSURE;
});

/** In place of `logSteps`, which is never as large. */
const [EMPTY, ZERO] = [30_000, 30_001];

/** Writes for each cell `EMPTY`, `ZERO` or its `logSteps`. */
function numberTerms(cells: Float64Array, terms: Int32Array): void {
  const words = new Int32Array(cells.buffer, cells.byteOffset, 2 * cells.length);
  for (let row = 0; row < cells.length; row++) {
    const word = words[2 * row + UPPER_WORD];
    const exponent = (word >>> FRACTION_BITS) & EXPONENT_MASK;
    const steps = STEPS_OF_FRACTIONS[(word >>> (FRACTION_BITS - TABLE_BITS)) & ((1 << TABLE_BITS) - 1)];
    if (exponent === EXPONENT_MASK) terms[row] = EMPTY;
    else if (exponent > 0 && steps !== UNSURE) terms[row] = LOG_STEPS * (exponent - EXPONENT_BIAS) + steps;
    else terms[row] = cells[row] === 0 ? ZERO : logSteps(cells[row]);
  }
}

function categoryTerms(cells: Float64Array, terms: Int32Array): void {
  for (let row = 0; row < cells.length; row++) terms[row] = cells[row] < Infinity ? 0 : EMPTY;
}

/** By combination. They are constants for speed: see the note in profiles/rough-order.ts. */
const byCombination = {
  empty: new Float64Array(MOST_COMBINATIONS),
  zeros: new Float64Array(MOST_COMBINATIONS),
  logs: new Float64Array(MOST_COMBINATIONS),
};
const { empty: emptyCells, zeros: zeroCells, logs: logSums } = byCombination;

function sumTerms({ terms, positions }: Terms, ofRows: Uint16Array): void {
  for (let row = 0; row < ofRows.length; row++) {
    const term = terms[positions === undefined ? row : positions[row]];
    if (term < EMPTY) logSums[ofRows[row]] += term;
    else if (term === EMPTY) emptyCells[ofRows[row]]++;
    else zeroCells[ofRows[row]]++;
  }
}

/** Adds up `size` sums by their lowest digit into `byDigit`, and leaves them added up by their other digits. */
function takeDigit(sums: Float64Array, size: number, byDigit: Float64Array): void {
  for (let at = 0, rest = 0; at < size; rest++) {
    let total = 0;
    for (let digit = 0; digit < byDigit.length; digit++, at++) {
      byDigit[digit] += sums[at];
      total += sums[at];
    }
    sums[rest] = total;
  }
}

/** `at` is the column's position in the breakdown. */
function addColumn(name: string, at: number, terms: Terms, { groupings, ofRows, size }: Combinations): void {
  const { kinds } = terms;
  for (const kind of kinds) byCombination[kind].fill(0, 0, size);
  sumTerms(terms, ofRows);
  for (const kind of kinds) {
    let left = size;
    for (const { column, values, sums } of groupings) {
      takeDigit(byCombination[kind], left, sums[at][kind]);
      if (column === name) sums[at][kind].fill(0);
      left /= values.length;
    }
  }
}

interface Terms {
  /** Of each row or, with `positions`, of each distinct cell. */
  terms: Int32Array;
  positions: Uint16Array | undefined;
  /** The sums that are not 0 throughout. */
  kinds: (keyof CellSums)[];
}

const spareTerms = reusable(Int32Array);

/** Undefined where all are 0, as in a column of categories without blanks. */
function termsOf(column: ColumnCells): Terms | undefined {
  const { repeats } = column;
  const values = repeats?.values ?? column.cells();
  const terms = spareTerms(values.length);
  (column.type === 'numeric' ? numberTerms : categoryTerms)(values, terms);
  if (terms.every((term) => term === 0)) return undefined;
  const kinds: Terms['kinds'] = column.type === 'numeric' ? ['logs'] : [];
  if (terms.includes(EMPTY)) kinds.push('empty');
  if (terms.includes(ZERO)) kinds.push('zeros');
  return { terms, positions: repeats?.positions, kinds };
}

export function countBreakdown(rows: WindowRows, limit: number): Breakdown | undefined {
  const columns = breakdownColumns(rows.columns);
  const grouped = columns.flatMap((column) => groupRows(column, limit) ?? []);
  if (grouped.length === 0) return undefined;
  const combined = combine(grouped, rows.length);
  for (const { grouping } of grouped) grouping.sums = noSums(columns.length, grouping.values.length);
  columns.forEach((column, at) => {
    const terms = termsOf(column);
    if (terms) for (const combinations of combined) addColumn(column.name, at, terms, combinations);
  });
  return { columns: columns.map(({ name }) => name), groupings: grouped.map(({ grouping }) => grouping) };
}

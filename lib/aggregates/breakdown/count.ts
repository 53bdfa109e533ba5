import type { ColumnCells, WindowRows } from '../kind.js';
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
  /** Each row's position in the grouping's values. */
  groups: Uint8Array;
}

/**
 * The rows by the values of several grouping columns at once. A cell is added to its combination, and only the
 * combinations to each grouping, so a cell costs the same however many groupings there are.
 */
interface Combinations {
  groupings: Grouping[];
  /** Each row's combination: its positions in the groupings' values as the digits of one number, the last lowest. */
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
  const [cells, most] = [column.cells(), mostValues(column.type, limit)];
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
  const positions = Uint8Array.from(found, (value) => values.indexOf(value));
  const rows = new Float64Array(values.length);
  for (let row = 0; row < groups.length; row++) rows[(groups[row] = positions[groups[row]])]++;
  return { grouping: { column: column.name, type: column.type, values, rows, sums: [] }, groups };
}

function combine(grouped: GroupedRows[], rows: number): Combinations[] {
  const most = Math.min(MOST_COMBINATIONS, rows / ROWS_A_COMBINATION);
  const all: Combinations[] = [];
  for (const { grouping, groups } of grouped) {
    const { length } = grouping.values;
    let into = all.find(({ size }) => length === 1 || size * length <= most);
    if (!into) all.push((into = { groupings: [], ofRows: new Uint16Array(rows), size: 1 }));
    const { ofRows } = into;
    if (length > 1) for (let row = 0; row < rows; row++) ofRows[row] = ofRows[row] * length + groups[row];
    into.groupings.push(grouping);
    into.size *= length;
  }
  return all;
}

/** The upper word of a double has its sign, 11 bits of exponent, and then 20 of its fraction. */
const UPPER_WORD = new Uint8Array(Uint16Array.of(1).buffer)[0];
const [FRACTION_BITS, EXPONENT_MASK, EXPONENT_BIAS] = [20, 0x7ff, 1023];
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
function numberTerms(cells: Float64Array, terms: Int16Array): void {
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

function categoryTerms(cells: Float64Array, terms: Int16Array): void {
  for (let row = 0; row < cells.length; row++) terms[row] = cells[row] < Infinity ? 0 : EMPTY;
}

function sumTerms(terms: Int16Array, ofRows: Uint16Array, { empty, zeros, logs }: CellSums): void {
  for (let row = 0; row < ofRows.length; row++) {
    const term = terms[row];
    if (term === 0) continue;
    if (term < EMPTY) logs[ofRows[row]] += term;
    else (term === EMPTY ? empty : zeros)[ofRows[row]]++;
  }
}

/** Adds up the combinations by one of their digits, which has `length` values and changes every `step` combinations. */
function sumByDigit(from: CellSums, size: number, step: number, length: number, into: CellSums): void {
  for (let at = 0, digit = 0; at < size; digit = digit + 1 === length ? 0 : digit + 1) {
    for (const end = at + step; at < end; at++) {
      into.empty[digit] += from.empty[at];
      into.zeros[digit] += from.zeros[at];
      into.logs[digit] += from.logs[at];
    }
  }
}

const combinationSums = noSums(MOST_COMBINATIONS);

function addColumn(name: string, terms: Int16Array, { groupings, ofRows, size }: Combinations): void {
  for (const sums of [combinationSums.empty, combinationSums.zeros, combinationSums.logs]) sums.fill(0, 0, size);
  sumTerms(terms, ofRows, combinationSums);
  let step = size;
  for (const { column, values, sums } of groupings) {
    const own = noSums(values.length);
    sums.push(own);
    step /= values.length;
    if (column !== name) sumByDigit(combinationSums, size, step, values.length, own);
  }
}

export function countBreakdown(rows: WindowRows, limit: number): Breakdown | undefined {
  const columns = breakdownColumns(rows.columns);
  const grouped = columns.flatMap((column) => groupRows(column, limit) ?? []);
  if (grouped.length === 0) return undefined;
  const [combined, terms] = [combine(grouped, rows.length), new Int16Array(rows.length)];
  for (const column of columns) {
    (column.type === 'numeric' ? numberTerms : categoryTerms)(column.cells(), terms);
    for (const combinations of combined) addColumn(column.name, terms, combinations);
  }
  return { columns: columns.map(({ name }) => name), groupings: grouped.map(({ grouping }) => grouping) };
}

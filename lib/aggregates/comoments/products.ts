// Each pair of columns apart would load two numbers for one product. A tile of pairs loads six for nine.
import { MOST_RELATED_COLUMNS } from './comoments.js';

const TILE = 3;
/** The most columns, in whole tiles. */
const WIDTH = TILE * Math.ceil(MOST_RELATED_COLUMNS / TILE);
/** So many rows fit the processor's first cache. */
const CHUNK_ROWS = 128;

// The arrays are constants for speed: see the note in profiles/rough-order.ts.
const chunk = new Float64Array(CHUNK_ROWS * WIDTH);
const products = new Float64Array(WIDTH * WIDTH);

export interface LevelColumn {
  /** Of each row or, with `positions`, of each distinct cell. */
  levels: Int32Array;
  positions: Uint16Array | undefined;
}

function copyColumn({ levels, positions }: LevelColumn, from: number, rows: number, place: number): void {
  if (positions) for (let row = 0; row < rows; row++) chunk[row * WIDTH + place] = levels[positions[from + row]];
  else for (let row = 0; row < rows; row++) chunk[row * WIDTH + place] = levels[from + row];
}

function addRow(at: number, first: number, second: number, third: number): void {
  products[at] += first;
  products[at + 1] += second;
  products[at + 2] += third;
}

/** Adds the products of the columns from `a` on with those from `b` on. */
function addTile(a: number, b: number, rows: number): void {
  // prettier-ignore
  let s00 = 0, s01 = 0, s02 = 0, s10 = 0, s11 = 0, s12 = 0, s20 = 0, s21 = 0, s22 = 0;
  for (let atA = a, atB = b, end = a + rows * WIDTH; atA < end; atA += WIDTH, atB += WIDTH) {
    const b0 = chunk[atB];
    const b1 = chunk[atB + 1];
    const b2 = chunk[atB + 2];
    const a0 = chunk[atA];
    s00 += a0 * b0;
    s01 += a0 * b1;
    s02 += a0 * b2;
    const a1 = chunk[atA + 1];
    s10 += a1 * b0;
    s11 += a1 * b1;
    s12 += a1 * b2;
    const a2 = chunk[atA + 2];
    s20 += a2 * b0;
    s21 += a2 * b1;
    s22 += a2 * b2;
  }
  addRow(a * WIDTH + b, s00, s01, s02);
  addRow((a + 1) * WIDTH + b, s10, s11, s12);
  addRow((a + 2) * WIDTH + b, s20, s21, s22);
}

/** The sum of the products of any two of the columns, by their positions, the lower first. It holds until the next call. */
export function sumProducts(columns: LevelColumn[], rows: number): (first: number, second: number) => number {
  products.fill(0);
  for (let from = 0; from < rows; from += CHUNK_ROWS) {
    const length = Math.min(CHUNK_ROWS, rows - from);
    for (let place = 0; place < columns.length; place++) copyColumn(columns[place], from, length, place);
    for (let a = 0; a < columns.length - 1; a += TILE)
      for (let b = a; b < columns.length; b += TILE) addTile(a, b, length);
  }
  return (first, second) => products[first * WIDTH + second];
}

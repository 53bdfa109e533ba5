import { POWERS_OF_TEN } from '../aggregates/digits.js';

const [PLUS, COMMA, MINUS, POINT, ZERO] = [43, 44, 45, 46, 48];

/** How a number is written. `pointOrGroup` is 1.234, which is also a thousand and more; `commaOrGroup` is 1,234. */
export const FORM = { other: 0, whole: 1, point: 2, comma: 3, pointOrGroup: 4, commaOrGroup: 5 };

/**
 * Reads a sign, digits and at most one mark straight from the bytes, which is how nearly all numbers are written.
 * Returns the form, and puts the value, with the mark taken as decimal, in `out[at]`.
 */
export function readPlainNumber(bytes: Buffer, start: number, end: number, out: Float64Array, at: number): number {
  const sign = bytes[start];
  const first = sign === MINUS || sign === PLUS ? start + 1 : start;
  let digits = 0;
  let mark = -1;
  for (let next = first; next < end; next++) {
    const digit = bytes[next] - ZERO;
    if (digit >>> 0 <= 9) digits = digits * 10 + digit;
    else if (mark < 0 && (digit === POINT - ZERO || digit === COMMA - ZERO)) mark = next;
    else return FORM.other;
  }
  if (end - first <= (mark < 0 ? 0 : 1)) return FORM.other;
  const decimals = mark < 0 ? 0 : end - mark - 1;
  // Both operands are exact up to here, so the quotient is the nearest double.
  const exact = digits <= Number.MAX_SAFE_INTEGER && decimals < POWERS_OF_TEN.length;
  const value = exact ? digits / POWERS_OF_TEN[decimals] : readLong(bytes, first, end, mark);
  out[at] = sign === MINUS ? 0 - value : value;
  if (mark < 0) return FORM.whole;
  const groups = decimals === 3 && mark > first && mark - first <= 3 && bytes[first] !== ZERO;
  if (bytes[mark] === POINT) return groups ? FORM.pointOrGroup : FORM.point;
  return groups ? FORM.commaOrGroup : FORM.comma;
}

function readLong(bytes: Buffer, start: number, end: number, mark: number): number {
  const text = bytes.toString('latin1', start, end);
  return Number(mark >= 0 && bytes[mark] === COMMA ? text.replace(',', '.') : text);
}

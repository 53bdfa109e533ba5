// A row's cell is an entry of a list of words, which the row names by a position of two bytes.

/**
 * Adds each row's term to the sums of its combination, of which `ofRows` has two bytes a row. A combination has four
 * sums of eight bytes. A term's lowest two bits choose among them, and its other bits are what is added.
 */
export function sumTerms(terms: i32, positions: i32, ofRows: i32, rows: i32, sums: i32): void {
  for (let at = 0; at < 2 * rows; at += 2) {
    const term = load<i32>(terms + 4 * (load<u16>(positions + at) as i32));
    const sum = sums + 32 * (load<u16>(ofRows + at) as i32) + 8 * (term & 3);
    store<i64>(sum, load<i64>(sum) + ((term >> 2) as i64));
  }
}

/**
 * Adds up the sums of `size` combinations by their lowest digit, which has `radix` values, into four doubles for each in
 * `byDigit`. It leaves them added up by their other digits.
 */
export function takeDigit(sums: i32, size: i32, radix: i32, byDigit: i32): void {
  for (let digit = 0; digit < 32 * radix; digit += 8) store<i64>(byDigit + digit, 0);
  for (let from = sums, rest = sums; from < sums + 32 * size; from += 32 * radix, rest += 32) {
    for (let kind = 0; kind < 24; kind += 8) {
      let total: i64 = 0;
      for (let digit = kind; digit < 32 * radix; digit += 32) {
        const sum = load<i64>(from + digit);
        store<i64>(byDigit + digit, load<i64>(byDigit + digit) + sum);
        total += sum;
      }
      store<i64>(rest + kind, total);
    }
  }
  for (let digit = 0; digit < 32 * radix; digit += 8) store<f64>(byDigit + digit, load<i64>(byDigit + digit) as f64);
}

/** So many rows of every column fit the processor's first cache. */
const TILE_ROWS = 128;
const TILE_BYTES = 8 * TILE_ROWS;

function dot(a: i32, b: i32): f64 {
  if (ASC_FEATURE_SIMD) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let at = 0; at < TILE_BYTES; at += 64) {
      first = f64x2.add(first, f64x2.mul(v128.load(a + at), v128.load(b + at)));
      second = f64x2.add(second, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
      third = f64x2.add(third, f64x2.mul(v128.load(a + at, 32), v128.load(b + at, 32)));
      fourth = f64x2.add(fourth, f64x2.mul(v128.load(a + at, 48), v128.load(b + at, 48)));
    }
    const both = f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth));
    return f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
  }
  let total: f64 = 0;
  for (let at = 0; at < TILE_BYTES; at += 8) total += load<f64>(a + at) * load<f64>(b + at);
  return total;
}

/**
 * Adds the products of any two columns over `rows` rows to `products`, at `first` × `width` + `second`, the lower first.
 * `columns` has two addresses for each of `width` columns: of its levels, as doubles, and of its rows' positions among
 * them. `tile` has room for `TILE_ROWS` doubles a column.
 */
export function addProducts(columns: i32, width: i32, rows: i32, tile: i32, products: i32): void {
  for (let from = 0; from < rows; from += TILE_ROWS) {
    const length = min(TILE_ROWS, rows - from);
    for (let column = 0; column < width; column++) {
      const levels = load<i32>(columns + 8 * column);
      const positions = load<i32>(columns + 8 * column, 4) + 2 * from;
      const cells = tile + TILE_BYTES * column;
      for (let row = 0; row < length; row++)
        store<f64>(cells + 8 * row, load<f64>(levels + 8 * (load<u16>(positions + 2 * row) as i32)));
      for (let row = length; row < TILE_ROWS; row++) store<f64>(cells + 8 * row, 0);
    }
    for (let first = 0; first < width; first++) {
      for (let second = first + 1; second < width; second++) {
        const sum = products + 8 * (first * width + second);
        store<f64>(sum, load<f64>(sum) + inline.always(dot(tile + TILE_BYTES * first, tile + TILE_BYTES * second)));
      }
    }
  }
}

export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const BACKSLASH = 92;

const ONES: u64 = 0x0101010101010101;
const TOP_BITS: u64 = 0x8080808080808080;

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function eightOf(byte: i32): u64 {
  return ONES * (byte as u64);
}

/** Marks the bytes of a word that are below an ASCII code, given eight times. Only the first mark is sure. */
export function marksBelow(word: u64, codes: u64): u64 {
  return (word - codes) & ~word & TOP_BITS;
}

/** The same for the bytes that equal either of two. */
export function marksOfEither(word: u64, firsts: u64, seconds: u64): u64 {
  const first = word ^ firsts;
  const second = word ^ seconds;
  return (((first - ONES) & ~first) | ((second - ONES) & ~second)) & TOP_BITS;
}

export function firstMarked(marks: u64): i32 {
  return (ctz(marks) as i32) >> 3;
}

/** `length` is at least 1. */
export function isSameText(a: i32, b: i32, length: i32): bool {
  let at = 0;
  for (; at + 8 < length; at += 8) if (load<u64>(a + at) !== load<u64>(b + at)) return false;
  return (load<u64>(a + at) ^ load<u64>(b + at)) << (((at - length) << 3) as u64) === 0;
}

export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const ZERO = 48;
export const BACKSLASH = 92;

const ONES: u64 = 0x0101010101010101;
const TOP_BITS: u64 = 0x8080808080808080;
const MARKS_TO_TOP_BYTE: u64 = 0x0002040810204081;

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function eightOf(byte: i32): u64 {
  return ONES * ((byte & 0xff) as u64);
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

/** The same for the bytes that are no digits. */
export function marksOfNoDigits(word: u64): u64 {
  const values = word ^ eightOf(ZERO);
  return ((values + eightOf(0x80 - 10)) | values) & TOP_BITS;
}

export function firstMarked(marks: u64): i32 {
  return (ctz(marks) as i32) >> 3;
}

/** A bit for each of the 64 bytes from `at` on that equals either of two, the first byte's lowest. */
export function bitsOfEither(at: i32, first: i32, second: i32): u64 {
  if (ASC_FEATURE_SIMD) {
    const a = i8x16.splat(first as i8);
    const b = i8x16.splat(second as i8);
    const low = inline.always(bitsOfSixteen(at, a, b)) | (inline.always(bitsOfSixteen(at + 16, a, b)) << 16);
    const high = inline.always(bitsOfSixteen(at + 32, a, b)) | (inline.always(bitsOfSixteen(at + 48, a, b)) << 16);
    return (low as u64) | ((high as u64) << 32);
  }
  let bits: u64 = 0;
  for (let byte = 0; byte < 64; byte += 8) {
    const word = load<u64>(at + byte);
    const others = marksOfAllButZero(word ^ eightOf(first)) & marksOfAllButZero(word ^ eightOf(second));
    bits |= (((others ^ TOP_BITS) * MARKS_TO_TOP_BYTE) >> 56) << (byte as u64);
  }
  return bits;
}

function bitsOfSixteen(at: i32, a: v128, b: v128): u32 {
  const bytes = v128.load(at);
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b))) as u32;
}

function marksOfAllButZero(word: u64): u64 {
  return (((word & ~TOP_BITS) + ~TOP_BITS) | word) & TOP_BITS;
}

/** `length` is at least 1. */
export function isSameText(a: i32, b: i32, length: i32): bool {
  let at = 0;
  if (ASC_FEATURE_SIMD) {
    for (; ; at += 16) {
      const same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(a + at), v128.load(b + at))));
      if (at + same >= length) return true;
      if (same < 16) return false;
    }
  }
  for (; at + 8 < length; at += 8) if (load<u64>(a + at) !== load<u64>(b + at)) return false;
  return (load<u64>(a + at) ^ load<u64>(b + at)) << (((at - length) << 3) as u64) === 0;
}

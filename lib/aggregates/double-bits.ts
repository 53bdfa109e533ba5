/** Of a double's two words. It has the sign, 11 bits of exponent, and then 20 of the fraction. */
export const UPPER_WORD = new Uint8Array(Uint16Array.of(1).buffer)[0];
export const FRACTION_BITS = 20;
export const EXPONENT_MASK = 0x7ff;
export const EXPONENT_BIAS = 1023;

/** Those that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** With more digits, the error of scaling could pass `DOUBT`. */
const MOST_DIGITS = 12;
const DOUBT = 1e-3;

/** What `Number(value.toPrecision(digits))` gives, mostly without the text, which takes ten times as long. */
export function toDigits(value: number, digits: number): number {
  if (value === 0) return 0;
  const size = Math.abs(value);
  const decimals = digits - 1 - Math.floor(Math.log10(size));
  if (digits <= MOST_DIGITS && decimals >= 0 && decimals < POWERS_OF_TEN.length) {
    const scaled = size * POWERS_OF_TEN[decimals];
    const whole = Math.round(scaled);
    const fits = scaled >= POWERS_OF_TEN[digits - 1] && scaled < POWERS_OF_TEN[digits];
    if (fits && Math.abs(scaled - whole) < 0.5 - DOUBT) return (Math.sign(value) * whole) / POWERS_OF_TEN[decimals];
  }
  return Number(value.toPrecision(digits));
}

const LOCALE = 'en-US';

const whole = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const byDigits = new Map<number, Intl.NumberFormat>();

const withMinusSign = (text: string): string => text.replace(/^-/, '−');

/** `digits` significant digits, but every digit before the decimal point. */
export function number(value: number | null | undefined, digits = 3): string {
  if (value === null || value === undefined) return '–';
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size < 1e-4 || size >= 1e15) return withMinusSign(value.toExponential(digits - 1).replace(/\.?0*e\+?/, 'e'));
  if (size >= 10 ** digits) return withMinusSign(whole.format(value));
  if (!byDigits.has(digits)) byDigits.set(digits, new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: digits }));
  return withMinusSign(byDigits.get(digits)!.format(value));
}

/** A format with enough digits that different ones of these values do not read the same. */
export function tellingApart(values: (number | null | undefined)[]): (value: number | null | undefined) => string {
  const distinct = [...new Set(values)];
  let digits = 3;
  while (digits < 15 && new Set(distinct.map((value) => number(value, digits))).size < distinct.length) digits++;
  return (value) => number(value, digits);
}

export function percent(share: number): string {
  const size = Math.abs(share);
  if (size > 0 && size < 0.0005) return '<0.1%';
  if (size > 0.9995 && size < 1) return '>99.9%';
  return `${withMinusSign(String(+(100 * share).toFixed(1)))}%`;
}

/** A format for these values of one signal. */
export function inUnit(unit: 'number' | 'share', values: (number | null)[]): (value: number) => string {
  return unit === 'share' ? percent : tellingApart(values);
}

/** A change between two shares, in percentage points. */
export function points(change: number): string {
  const size = (100 * Math.abs(change)).toFixed(1);
  return size === '0.0' ? size : `${change > 0 ? '+' : '−'}${size}`;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${whole.format(count)} ${count === 1 ? one : many}`;
}

export function bytes(size: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(size, 1)) / 3));
  return `${number(size / 1000 ** power, 2)} ${['bytes', 'kB', 'MB', 'GB'][power]}`;
}

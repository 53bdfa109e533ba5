import type { BinRange } from '../metrics/bins.js';

/** Three digits, but whole numbers stay whole: an identifier or a sentinel such as 99999 must be recognisable. */
export function numberText(value: number, digits = 3): string {
  const size = Math.abs(value);
  const whole = size < 1e15 && (Number.isInteger(value) || size >= 10 ** digits);
  const rounded = whole ? Math.round(value) : Number(value.toPrecision(digits));
  if (!Number.isFinite(rounded)) return value.toExponential(digits - 1);
  return size >= 1e15 ? rounded.toExponential() : String(rounded);
}

/** Numbers with as many digits as it takes to tell them apart. */
export function numbersText(...values: number[]): string[] {
  const distinct = new Set(values).size;
  for (let digits = 3; ; digits++) {
    const texts = values.map((value) => numberText(value, digits));
    if (new Set(texts).size >= distinct || digits === 17) return texts;
  }
}

/** Never rounds some to 0%, nor most to 100%. */
export function percentText(share: number, decimals = 0): string {
  const percent = 100 * share;
  const nearestEnd = Math.min(percent, Math.abs(100 - percent));
  const needed = nearestEnd > 0 && nearestEnd < 1 ? Math.ceil(-Math.log10(nearestEnd)) : 0;
  return `${Number(percent.toFixed(Math.min(10, Math.max(decimals, needed))))}%`;
}

const verb = (before: number, now: number): string => (now > before ? 'rose' : 'fell');

/** "rose from 1.4 to 2" */
export function moveText(before: number, now: number): string {
  const [from, to] = numbersText(before, now);
  return `${verb(before, now)} from ${from} to ${to}`;
}

/** "fell from 37% to 2%" */
export function shareMoveText(before: number, now: number): string {
  const decimals = [0, 1, 2, 3].find((count) => percentText(before, count) !== percentText(now, count)) ?? 4;
  return `${verb(before, now)} from ${percentText(before, decimals)} to ${percentText(now, decimals)}`;
}

export function countText(count: number, noun: string): string {
  const whole = Math.round(count);
  return `${whole.toLocaleString('en-US')} ${noun}${whole === 1 ? '' : 's'}`;
}

const LONGEST_NAME = 60;

/** A category in quotes, on one line and of bounded length, since it goes into messages. */
export function nameText(name: string): string {
  const letters = [...name.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ')];
  return `"${letters.slice(0, LONGEST_NAME).join('')}${letters.length > LONGEST_NAME ? '…' : ''}"`;
}

const MOST_NAMES = 5;

export function namesText(names: string[]): string {
  const texts = names.slice(0, MOST_NAMES).map(nameText);
  if (names.length > MOST_NAMES) texts.push(`${(names.length - MOST_NAMES).toLocaleString('en-US')} more`);
  return texts.length > 1 ? `${texts.slice(0, -1).join(', ')} and ${texts.at(-1)}` : texts[0];
}

/** "above 1 and up to 2" */
export function rangeText({ lower, upper, includesLower, includesUpper }: BinRange): string {
  const [from, to] = numbersText(lower, upper);
  if (lower === upper) return `equal to ${from}`;
  const ends = [
    ...(lower === -Infinity ? [] : [`${includesLower ? 'from' : 'above'} ${from}`]),
    ...(upper === Infinity ? [] : [`${includesUpper ? 'up to' : 'below'} ${to}`]),
  ];
  return ends.join(' and ') || 'of any size';
}

export function sentence(clauses: string[]): string {
  const text = clauses.join('; ');
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

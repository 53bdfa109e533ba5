import { dayStart } from './calendar.js';
import { DAY_MS } from '../../windows/durations.js';

/** A time that is one number, whose unit is `times` over `over` milliseconds. */
export interface TimeUnit {
  format: string;
  times: number;
  over: number;
  zero: number;
  zoned: boolean;
}

const EPOCHS: TimeUnit[] = [
  { format: 'epoch-seconds', times: 1000, over: 1, zero: 0, zoned: true },
  { format: 'epoch-milliseconds', times: 1, over: 1, zero: 0, zoned: true },
  { format: 'epoch-microseconds', times: 1, over: 1e3, zero: 0, zoned: true },
  { format: 'epoch-nanoseconds', times: 1, over: 1e6, zero: 0, zoned: true },
];

export const SPREADSHEET_DAYS: TimeUnit = {
  format: 'spreadsheet-days',
  times: DAY_MS,
  over: 1,
  zero: Date.UTC(1899, 11, 30),
  zoned: false,
};

export const TIME_UNITS = [...EPOCHS, SPREADSHEET_DAYS];

/** From 1970 to 2099. Other numbers are more often seconds or serial numbers. */
export const isDayNumber = (value: number): boolean => value >= 25_569 && value < 73_051;

export const unitNamed = (name: string | undefined): TimeUnit | undefined =>
  TIME_UNITS.find(({ format }) => format === name);

/** Epoch numbers are told apart by size, which works from 1973 to 2255. */
export function epochOf(value: number): TimeUnit | undefined {
  for (let at = 0; at < EPOCHS.length; at++) {
    const millis = (value * EPOCHS[at].times) / EPOCHS[at].over;
    if (millis < 9e12) return millis >= 1e11 ? EPOCHS[at] : undefined;
  }
  return undefined;
}

export function countedMillis(value: number, { times, over, zero, zoned }: TimeUnit): number {
  // A fraction of a day is seldom exact in binary, and 09:00 must not become 08:59:59.999.
  return zero + (zoned ? Math.floor((value * times) / over) : Math.round((value * times) / 1000) * 1000);
}

/** Whether a number is also a time as yyyyMMddHH or yyyyMMddHHmm. */
export function spellsDate(value: number): boolean {
  const hours = value < 1e11 ? value : Math.floor(value / 100);
  if (hours < 1.9e9 || hours >= 2.1e9 || hours % 100 > 24 || (value >= 1e11 && value % 100 > 59)) return false;
  return !Number.isNaN(dayStart(Math.floor(hours / 1e6), Math.floor(hours / 1e4) % 100, Math.floor(hours / 100) % 100));
}

/** The number that is all of the first `length` bytes, or NaN. */
export function numberIn(bytes: Buffer, length: number): number {
  let value = 0;
  let at = 0;
  for (; at < length && bytes[at] >= 48 && bytes[at] <= 57; at++) value = value * 10 + (bytes[at] - 48);
  if (at === length && length <= 15) return value;
  if (at < length && bytes[at] !== 46 && bytes[at] !== 44 && (at > 0 || bytes[0] !== 45)) return NaN;
  const text = bytes.toString('latin1', 0, length);
  // A spreadsheet's 1.7E+09 has lost its last digits, and with them the day, so an exponent needs a full mantissa.
  return /^-?\d+([.,]\d+)?$|^\d[.,]\d{9,}e\+?\d+$/i.test(text) ? Number(text.replace(',', '.')) : NaN;
}

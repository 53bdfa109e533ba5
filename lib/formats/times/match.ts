import { dayStart } from './calendar.js';
import { FIELD, STEP, type FormatStep } from './format.js';
import { ZONE_HOURS, monthNamed, weekdayNamed } from './words.js';
import { DAY_MS } from '../../windows/durations.js';

/** A time's text, which a zero byte ends, and the fields read from it so far. */
export interface TimeMatch {
  bytes: Buffer;
  fields: Int32Array;
  /** Where the hour starts. */
  hourAt: number;
}

export const NO_MATCH = -1;
export const ABSENT = -9999;

const [SPACE, PLUS, MINUS, POINT, ZERO, COLON] = Buffer.from(' +-.0:');
const [LOWER_A, LOWER_M, LOWER_P, LOWER_Z] = Buffer.from('ampz');

const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;
const isLetter = (byte: number): boolean => ((byte | 32) >= 97 && (byte | 32) <= 122) || byte >= 128;

function digitsEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (isDigit(bytes[at])) at++;
  return at;
}

function wordEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (isLetter(bytes[at])) at++;
  return at;
}

function valueOf(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + bytes[at] - ZERO;
  return value;
}

/** 69 to 99 are the 1900s, as in POSIX. */
export const fullYear = (short: number): number => short + (short < 69 ? 2000 : 1900);

function matchYear({ bytes, fields }: TimeMatch, start: number, { least, most }: FormatStep): number {
  const length = Math.min(digitsEnd(bytes, start) - start, most);
  if (length !== least && length !== most) return NO_MATCH;
  const year = valueOf(bytes, start, start + length);
  fields[FIELD.year] = length === 2 ? fullYear(year) : year;
  return start + length;
}

/** Cut to milliseconds, never rounded, so that no time moves into the next window. */
function matchFraction({ bytes, fields }: TimeMatch, start: number): number {
  const end = digitsEnd(bytes, start);
  const length = Math.min(end - start, 3);
  fields[FIELD.millisecond] = valueOf(bytes, start, start + length) * (length === 3 ? 1 : length === 2 ? 10 : 100);
  return end > start ? end : NO_MATCH;
}

function matchName({ bytes, fields }: TimeMatch, start: number, { kind, field }: FormatStep): number {
  const end = wordEnd(bytes, start);
  fields[field] = (kind === STEP.month ? monthNamed : weekdayNamed)(bytes.toString('utf8', start, end));
  return fields[field] > 0 ? end : NO_MATCH;
}

function matchHalf({ bytes, fields }: TimeMatch, start: number): number {
  const letter = bytes[start] | 32;
  let at = start + 1;
  if (bytes[at] === POINT) at += bytes[at + 1] === SPACE ? 2 : 1;
  if ((letter !== LOWER_A && letter !== LOWER_P) || (bytes[at] | 32) !== LOWER_M) return NO_MATCH;
  fields[FIELD.half] = letter === LOWER_P ? 12 : 0;
  return bytes[at + 1] === POINT ? at + 2 : at + 1;
}

function matchOffset({ bytes, fields }: TimeMatch, start: number): number {
  const sign = wordEnd(bytes, start);
  if (sign > start) {
    const zulu = sign === start + 1 && (bytes[start] | 32) === LOWER_Z;
    const hours = zulu ? 0 : ZONE_HOURS.get(bytes.toString('latin1', start, sign).toUpperCase());
    if (hours === undefined) return NO_MATCH;
    fields[FIELD.offset] = hours * 60;
    if (zulu || hours !== 0 || (bytes[sign] !== PLUS && bytes[sign] !== MINUS)) return sign;
  }
  if (bytes[sign] !== PLUS && bytes[sign] !== MINUS) return NO_MATCH;
  let end = digitsEnd(bytes, sign + 1);
  const length = end - sign - 1;
  const hours = valueOf(bytes, sign + 1, length === 4 ? end - 2 : end);
  if (length < 3 && bytes[end] === COLON && digitsEnd(bytes, end + 1) === end + 3) end += 3;
  const minutes = end - sign > 3 ? valueOf(bytes, end - 2, end) : 0;
  if (length === 0 || length === 3 || length > 4 || hours > 18 || minutes > 59) return NO_MATCH;
  fields[FIELD.offset] = (bytes[sign] === MINUS ? -1 : 1) * (hours * 60 + minutes);
  return end;
}

function matchOther(reading: TimeMatch, start: number, step: FormatStep): number {
  switch (step.kind) {
    case STEP.year:
      return matchYear(reading, start, step);
    case STEP.fraction:
      return matchFraction(reading, start);
    case STEP.half:
      return matchHalf(reading, start);
    case STEP.offset:
      return matchOffset(reading, start);
    case STEP.ordinal:
      return /^(st|nd|rd|th)$/i.test(reading.bytes.toString('latin1', start, start + 2)) ? start + 2 : NO_MATCH;
    default:
      return matchName(reading, start, step);
  }
}

/** Runs the steps from `first` up to `last` on the bytes from `start`, and returns where they end. */
export function matchSteps(
  reading: TimeMatch,
  start: number,
  steps: FormatStep[],
  first: number,
  last: number,
): number {
  const { bytes, fields } = reading;
  let at = start;
  for (let next = first; next < last; next++) {
    const step = steps[next];
    if (step.kind === STEP.digits) {
      const from = at;
      const limit = step.reserve === 0 ? at + step.most : Math.min(at + step.most, digitsEnd(bytes, at) - step.reserve);
      let value = 0;
      for (; at < limit && isDigit(bytes[at]); at++) value = value * 10 + bytes[at] - 48;
      if (at - from < step.least) return NO_MATCH;
      fields[step.field] = value;
      if (step.field === FIELD.hour) reading.hourAt = from;
    } else if (step.kind === STEP.byte) {
      if (bytes[at++] !== step.least) return NO_MATCH;
    } else if (step.kind === STEP.spaces) {
      if (bytes[at] !== 32) return NO_MATCH;
      while (bytes[at] === 32) at++;
    } else {
      at = matchOther(reading, at, step);
      if (at === NO_MATCH) return NO_MATCH;
    }
  }
  return at;
}

export function dateOf(fields: Int32Array): number {
  const year = fields[FIELD.year];
  const dayOfYear = fields[FIELD.dayOfYear];
  if (dayOfYear === ABSENT) return dayStart(year, fields[FIELD.month], fields[FIELD.day]);
  const start = dayStart(year, 1, 1) + (dayOfYear - 1) * DAY_MS;
  return dayOfYear >= 1 && start < dayStart(year + 1, 1, 1) ? start : NaN;
}

/** Milliseconds since midnight, or NaN. 24:00 is the end of the day, and a leap second stays in its minute. */
export function clockOf(fields: Int32Array): number {
  let hour = fields[FIELD.hour];
  const half = fields[FIELD.half];
  if (half !== ABSENT) {
    if (hour <= 12) hour = (hour % 12) + half;
    else if (half === 0) return NaN;
  }
  const minute = fields[FIELD.minute];
  const second = fields[FIELD.second];
  const millis = ((hour * 60 + minute) * 60 + Math.min(second, 59)) * 1000 + fields[FIELD.millisecond];
  return minute > 59 || second > 60 || millis > DAY_MS ? NaN : millis;
}

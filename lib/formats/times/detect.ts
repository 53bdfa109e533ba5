import { ZONE_HOURS, monthNamed, weekdayNamed } from './words.js';

/** How to take dates that do not show their order. */
export interface Order {
  order: 'dmy' | 'mdy';
  /** Three short numbers start with the year. */
  yearFirst: boolean;
}

export interface TimeForm {
  /** In the tokens of `time.format`. */
  format: string;
  /** Its day and month could be the other way round. */
  open: boolean;
}

// Each named group is the token that it is named after; all else is taken literally.
const { raw } = String;
const GAP = raw`(?:[-/.] ?| )`;
const WORD_GAP = raw`(?:\.?[-/ ]|\.?, |\.| de |)`;
const YEAR = raw`(?:(?<yyyy>\d{4})|(?<yy>\d\d))`;
const MONTH = raw`(?<MMM>\p{L}[\p{L}\p{M}]{2,})`;
const DAY = raw`(?<d>\d\d?)(?<o>st|nd|rd|th)?`;
const WEEKDAY = raw`(?:(?<EEE>\p{L}{2,})\.?,? )??`;
const OFFSET = raw`(?<XXX>Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|${[...ZONE_HOURS.keys()].join('|')})`;
const FRACTION = raw`(?:[.,](?<SSS>\d+))?`;
const HALF = raw`(?: ?(?<a>[ap](?:\. ?)?m\.?))?`;
const ZONE = raw`(?: ?${OFFSET}(?: UTC| ?\[[\w/+-]+\]| \([\p{L} ]+\))?)?`;
const CLOCK = raw`(?<HH>\d\d?)(?:\.0|(?:[: h]|[.-](?=\d\d[.-])|\.(?=\d\d))(?<mm>\d\d?)(?:[:. -](?<ss>\d\d?)${FRACTION})?)?${HALF}`;
/** In 18:30-05 the last number is an offset, so a dash only separates where it does so throughout. */
const NO_STRAY_DASH = raw`(?<![:. h]\d\d?-\d\d?)`;
const PACKED_CLOCK = raw`(?<HH>\d\d)(?<mm>\d\d)(?:(?<ss>\d\d)${FRACTION})?`;
/** A date column that was saved as a timestamp, with the clock in the next column. */
const MIDNIGHT = raw`(?:[T ]00?:00(?::00(?:\.0+)?)?(?= \d))?`;
const BEFORE_CLOCK = raw`${MIDNIGHT}(?:[T_:]|\.?,? | at | [-@] )`;

const PACKED_DATE = raw`(?<yyyy>(?:19|20)\d\d)(?<MM>\d\d)(?<dd>\d\d)`;
const DATES = [
  raw`(?<yyyy>\d{4})(?:${GAP}|年|년 )(?<MM>\d\d?)(?:${GAP}|月|월 )(?<dd>\d\d?)[日일]?`,
  raw`(?<first>\d\d?)${GAP}(?<second>\d\d?)${GAP}${YEAR}`,
  raw`${DAY}${WORD_GAP}${MONTH}${WORD_GAP}${YEAR}`,
  raw`${MONTH}${WORD_GAP}${DAY}(?:, ?|[-/ ])${YEAR}`,
  raw`(?<yyyy>\d{4})[-/. ]${MONTH}${WORD_GAP}(?<d>\d\d?)`,
  PACKED_DATE,
];

let shapes: RegExp[] | undefined;

/** Commonest first, since each is compiled when it is first tried. */
function allShapes(): RegExp[] {
  return (shapes ??= [
    ...DATES.map((date) => raw`${WEEKDAY}${date}(?:${BEFORE_CLOCK}${CLOCK}${NO_STRAY_DASH}${ZONE})?`),
    ...DATES.map((date) => `${date}[T_ ]${PACKED_CLOCK}${ZONE}`),
    ...DATES.map((date) => raw`(?=\d\d?:\d\d)${CLOCK},? ${date}`),
    raw`${PACKED_DATE}(?=\d{6})${PACKED_CLOCK}${ZONE}`,
    raw`${WEEKDAY}${MONTH} ${DAY} (?=\d\d?:)${CLOCK}(?: ${OFFSET})? (?<yyyy>\d{4})`,
    // A data frame with one gap writes its whole numbers as floats.
    raw`(?<yyyy>\d{4})(?:\.0)? (?<MM>\d\d?)(?:\.0)? (?<dd>\d\d?)(?:\.0)?(?: (?<HH>\d\d?)(?:\.0)?)?`,
    raw`(?<yyyy>\d{4})[-/ ](?<MM>\d\d?)`,
    raw`${MONTH}\.?[- ](?<yyyy>\d{4})`,
  ].map((source) => new RegExp(`^${source}$`, 'diu')));
}

const literal = (text: string): string => text.replace(/[a-z](?:.*[a-z])?/i, "'$&'");

function formOf(text: string, match: RegExpExecArray, { order, yearFirst }: Order): TimeForm {
  const groups = match.groups as Partial<Record<string, string>>;
  const startsWithYear = yearFirst && groups.first !== undefined && groups.yy !== undefined;
  const renamed: Partial<Record<string, string>> = {
    ...(order === 'dmy' ? { first: 'd', second: 'M' } : { first: 'M', second: 'd' }),
    ...(startsWithYear && { first: 'yy', second: 'M', yy: 'd' }),
    ...(groups.a !== undefined && { HH: 'h' }),
  };
  const spans: Partial<Record<string, [number, number]>> = match.indices?.groups ?? {};
  let format = '';
  let at = 0;
  // The groups come in the order of the pattern, and so of the text.
  for (const name in spans) {
    const span = spans[name];
    if (!span) continue;
    format += literal(text.slice(at, span[0])) + (renamed[name] ?? name);
    at = span[1];
  }
  return { format: format + literal(text.slice(at)), open: groups.first !== undefined && !startsWithYear };
}

/** Every shape has two numbers, a packed date, or a year after its month. Most codes have none, and are spared the trial. */
const DATE_DIGITS = /\d\D+\d|\d{8}|[- ]\d{4}$/;

function shapeOf(text: string): RegExpExecArray | undefined {
  if (text.length < 6 || text.length > 100 || !DATE_DIGITS.test(text)) return undefined;
  for (const shape of allShapes()) {
    const match = shape.exec(text);
    if (match === null) continue;
    const { MMM, EEE } = match.groups as Partial<Record<string, string>>;
    if ((MMM === undefined || monthNamed(MMM) > 0) && (EEE === undefined || weekdayNamed(EEE) > 0)) return match;
  }
  return undefined;
}

/** The form in which a text writes a time, whether or not such a time exists. */
export function detectForm(written: string, order: Order): TimeForm | undefined {
  const text = written.replace(/ {2,}/g, ' ');
  const match = shapeOf(text);
  return match && formOf(text, match, order);
}

export const isClock = (text: string): boolean =>
  /^([01]?\d|2[0-4])(:[0-5]\d(:[0-6]\d([.,]\d+)?)?|\.[0-5]\d\.[0-5]\d)(\s?[ap]\.?m\.?)?$/i.test(text);

/** Whether a text is a date or a clock time. A bare number is not, although it may serve as one. */
export function looksLikeTime(written: string): boolean {
  const text = written.trim().replace(/\s+/g, ' ');
  if (isClock(text)) return true;
  const groups = /^\d+$/.test(text) ? undefined : shapeOf(text)?.groups;
  if (groups === undefined) return false;
  const { first, second, MM = '1', dd = '1' } = groups as Partial<Record<string, string>>;
  const [low, high] = first === undefined ? [+MM, +dd] : [Number(first), Number(second)].sort((a, b) => a - b);
  return low >= 1 && low <= 12 && high >= 1 && high <= 31;
}

import { TIME_UNITS, unitNamed } from './counts.js';

/** Where each part of a time is kept while it is read. */
export const FIELD = {
  year: 0,
  month: 1,
  day: 2,
  dayOfYear: 3,
  hour: 4,
  minute: 5,
  second: 6,
  millisecond: 7,
  half: 8,
  offset: 9,
  none: 10,
} as const;

export const STEP = {
  digits: 0,
  byte: 1,
  spaces: 2,
  year: 3,
  fraction: 4,
  month: 5,
  weekday: 6,
  half: 7,
  offset: 8,
  ordinal: 9,
} as const;

export interface FormatStep {
  kind: number;
  field: number;
  /** The fewest digits, or the byte itself. */
  least: number;
  most: number;
  /** Digits to leave for the fields that follow without a separator. */
  reserve: number;
}

/** A format, ready to be matched against bytes. */
export interface Pattern {
  steps: FormatStep[];
  /** How many steps the date takes when it comes first, and otherwise all of them. */
  dateSteps: number;
}

const TOKENS: [RegExp, kind: number, field: number, most?: number][] = [
  [/^(y|yy|yyyy|u|uu|uuuu)$/, STEP.year, FIELD.year, 4],
  [/^(MM?|LL?)$/, STEP.digits, FIELD.month, 2],
  [/^(MMMM?|LLLL?)$/, STEP.month, FIELD.month],
  [/^dd?$/, STEP.digits, FIELD.day, 2],
  [/^DDD$/, STEP.digits, FIELD.dayOfYear, 3],
  [/^(HH?|hh?|KK?|kk?)$/, STEP.digits, FIELD.hour, 2],
  [/^mm?$/, STEP.digits, FIELD.minute, 2],
  [/^ss?$/, STEP.digits, FIELD.second, 2],
  [/^S+$/, STEP.fraction, FIELD.millisecond],
  [/^a{1,3}$/, STEP.half, FIELD.half],
  [/^(X{1,5}|x{1,5}|Z{1,5}|z{1,3}|O)$/, STEP.offset, FIELD.offset],
  [/^E{1,4}$/, STEP.weekday, FIELD.none],
  [/^o$/, STEP.ordinal, FIELD.none],
];

const EXAMPLE = 'such as d/M/yyyy HH:mm:ss';

const tokensOf = (format: string): string[] =>
  format.trim().match(/([a-zA-Z])\1*|'(?:[^']|'')+'|''|[^a-zA-Z]/gsu) ?? [];

/** The T of ISO 8601 is no token, so it needs no quotes. */
const isField = (token: string): boolean => /^[a-zA-Z]/.test(token) && token !== 'T';

const meaningOf = (token: string) => TOKENS.find(([pattern]) => pattern.test(token));

function tokenProblem(token: string): string | undefined {
  if (token === "'") return 'a quote is not closed.';
  if (!isField(token) || meaningOf(token)) return undefined;
  if (/^[YD]/.test(token))
    return `"${token}" is not the ${token[0] === 'Y' ? 'calendar year' : 'day of the month'}. Write ${token.toLowerCase()}.`;
  return `"${token}" is not a token that can be read. Use y, M, d, H, h, m, s, S, a, X and E, and put other letters in single quotes.`;
}

/** Why a `time.format` cannot be used, if it cannot. */
export function timeFormatProblem(format: string): string | undefined {
  if (unitNamed(format)) return undefined;
  if (/%[a-zA-Z]/.test(format)) return `it takes Unicode date tokens, ${EXAMPLE}, not % codes.`;
  if (/^(epoch|unix)/i.test(format))
    return `a time that is one number is one of ${TIME_UNITS.map((count) => count.format).join(', ')}.`;
  const tokens = tokensOf(format);
  const problem = tokens.map(tokenProblem).find(Boolean);
  if (problem) return problem;
  const fields = tokens.filter(isField).map((token) => meaningOf(token)?.[2]);
  const has = (field: number): boolean => fields.includes(field);
  const twice = Object.entries(FIELD).find(
    ([, field]) => field !== FIELD.none && fields.indexOf(field) !== fields.lastIndexOf(field),
  );
  if (twice) return `it has the ${twice[0]} twice. M is the month, and m the minute.`;
  if (!has(FIELD.year)) return `it has no year. Write all of the time, ${EXAMPLE}.`;
  if (has(FIELD.day) && !has(FIELD.month)) return 'it has a day but no month. M is the month, and m the minute.';
  if (has(FIELD.dayOfYear) && has(FIELD.month)) return 'DDD is the day of the year. Write dd for the day of the month.';
  if (has(FIELD.minute) && !has(FIELD.hour)) return 'it has minutes but no hour. M is the month, and m the minute.';
  if (has(FIELD.hour) && !has(FIELD.day) && !has(FIELD.dayOfYear)) return 'it has an hour but no day. Add d.';
  if (tokens.some((token) => /^[hK]/.test(token)) && !has(FIELD.half)) {
    return 'h is the hour of a 12-hour clock. Add a for AM and PM, or write HH.';
  }
  return undefined;
}

const stepOf = (kind: number, field: number, least = 0, most = 0): FormatStep => ({
  kind,
  field,
  least,
  most,
  reserve: 0,
});

function literalSteps(token: string): FormatStep[] {
  const text = token === "''" ? "'" : token.replace(/^'(.*)'$/s, '$1').replaceAll("''", "'");
  return [...Buffer.from(text.replace(/\s/g, ' '))].map((byte) =>
    stepOf(byte === 32 ? STEP.spaces : STEP.byte, FIELD.none, byte),
  );
}

const isNumber = (token = ''): boolean => isField(token) && (meaningOf(token)?.[3] !== undefined || token[0] === 'S');

function fieldStep(tokens: string[], at: number, exactYears: boolean): FormatStep {
  const token = tokens[at];
  const [, kind, field, most = 0] = meaningOf(token) as (typeof TOKENS)[number];
  const step = stepOf(kind, field, 1, most);
  const packed = isNumber(tokens[at - 1]) || isNumber(tokens[at + 1]);
  if (kind === STEP.year) {
    const digits = token.length === 2 ? 2 : 4;
    // A short year at the start could as well be a day, so there yyyy means four digits.
    const exact = exactYears || packed || (token.length === 4 && at === 0);
    return exact ? stepOf(kind, field, digits, digits) : stepOf(kind, field, 2, 4);
  }
  // 5.5 is not five past five.
  if (packed || (field === FIELD.minute && tokens[at - 1] === '.')) step.least = token.length;
  for (let next = at + 1; token.length === 1 && isNumber(tokens[next]); next++) step.reserve += tokens[next].length;
  return step;
}

/** Compiles a format that has no problem. Unless `exactYears`, a year may have two digits or four. */
export function compileFormat(format: string, exactYears: boolean): Pattern {
  const tokens = tokensOf(format);
  const steps = tokens
    .flatMap((token, at) => (isField(token) ? [fieldStep(tokens, at, exactYears)] : literalSteps(token)))
    .filter((step, at, all) => step.kind !== STEP.spaces || all[at - 1]?.kind !== STEP.spaces);
  const dateSteps = steps.findLastIndex(({ field }) => field <= FIELD.dayOfYear) + 1;
  const leads = steps
    .slice(0, dateSteps)
    .every(({ field, reserve }) => reserve === 0 && (field <= FIELD.dayOfYear || field === FIELD.none));
  return { steps, dateSteps: leads ? dateSteps : steps.length };
}

import { UserError } from '../../platform/errors.js';

/** One way to write a time: a pattern that all engines read alike, and how its groups make an ISO text. */
export interface TimeLayout {
  pattern: string;
  parts: (string | number)[];
  zoned: boolean;
}

type Field = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'offset';

/** A field is captured; a bare string is only matched. Seconds are never captured, since no window edge has any. */
type Piece = string | [Field, string];

const YEAR: Piece = ['year', '[1-9][0-9]{3}'];
const MONTH = '1[0-2]|0?[1-9]';
const DAY = '[12][0-9]|3[01]|0?[1-9]';
const HOUR = '1[0-9]|2[0-3]|0?[0-9]';
const MINUTE = '[1-5][0-9]|0?[0-9]';
const twoDigits = (pattern: string): string => pattern.replace('0?', '0');
const OFFSET: Piece = ['offset', 'Z|[+-](?:0[0-9]|1[0-5])(?::?[0-5][0-9])?'];

/** `MM` also takes one digit, unless it touches the next or last field, as in yyyyMMdd. */
const NUMBERS: Partial<Record<string, [Field | undefined, string]>> = {
  M: ['month', MONTH],
  d: ['day', DAY],
  H: ['hour', HOUR],
  m: ['minute', MINUTE],
  s: [undefined, MINUTE],
};

function layoutOf(pieces: Piece[]): TimeLayout {
  const fields = pieces.filter((piece) => typeof piece !== 'string').map(([field]) => field);
  const group = (field: Field, fallback: string) => fields.indexOf(field) + 1 || fallback;
  return {
    pattern: `^${pieces.map((piece) => (typeof piece === 'string' ? piece : `(${piece[1]})`)).join('')}$`,
    parts: [
      group('year', ''),
      '-',
      group('month', '01'),
      '-',
      group('day', '01'),
      ' ',
      group('hour', '00'),
      ':',
      group('minute', '00'),
      ':00',
      group('offset', ''),
    ],
    zoned: fields.includes('offset'),
  };
}

const DATE: Piece[] = [YEAR, '[-/ ]', ['month', MONTH], '[-/ ]', ['day', DAY]];
const DATE_HOUR: Piece[] = [...DATE, '[T ]', ['hour', HOUR]];
const DATE_TIME: Piece[] = [...DATE_HOUR, '[: ]', ['minute', MINUTE], `(?:[: ](?:${MINUTE})(?:[.,][0-9]+)?)?`];

/** Year first, which nobody can misread: ISO 8601, and a date or its fields followed by the hour. */
const YEAR_FIRST = [
  DATE_TIME,
  [...DATE_TIME, ' ?', OFFSET],
  DATE,
  DATE_HOUR,
  [YEAR, ['month', twoDigits(MONTH)], ['day', twoDigits(DAY)]] satisfies Piece[],
].map(layoutOf);

function pieceOf(token: string, packed: boolean): Piece {
  if (token === 'yyyy' || token === 'y' || token === 'uuuu') return YEAR;
  if (/^S+$/.test(token)) return '[0-9]+';
  if (/^[XxZ]{1,3}$/.test(token)) return OFFSET;
  if (!/^[a-z]/i.test(token)) return token.replace(/^'(.+)'$|^'(')$/s, '$1$2').replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  const [field, digits] = (token.length <= 2 && NUMBERS[token[0]]) || [];
  if (digits === undefined) {
    throw new UserError(
      `time.format: a database cannot be asked to read "${token}". Keep to yyyy, MM, dd, HH, mm, ss, S and X, or make a timestamp in source.query.`,
    );
  }
  const pattern = packed && token.length === 2 ? twoDigits(digits) : digits;
  return field ? [field, pattern] : `(?:${pattern})`;
}

/** The layouts to try in turn for `time.format`. */
export function layoutsFor(format: string | undefined): TimeLayout[] {
  if (format === undefined) return YEAR_FIRST;
  const tokens = format.match(/([a-zA-Z])\1*|'[^']*'|[^a-zA-Z]/gs) ?? [];
  const isField = (token = '') => /^[yuMdHms]/.test(token);
  const pieces = tokens.map((token, at) => pieceOf(token, isField(tokens[at - 1]) || isField(tokens[at + 1])));
  if (!pieces.includes(YEAR)) throw new UserError('time.format: it has no year. Add yyyy.');
  return [layoutOf(pieces)];
}

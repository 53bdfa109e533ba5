import { type Dialect, cast, defineDialect } from '../../ingest/sql/dialect.js';
import { countInSteps } from './count/steps.js';

/** The two have grown apart in collations, regular expressions and settings. */
export type Flavour = 'mysql' | 'mariadb';

/** These tell letter case and trailing spaces apart; utf8mb4_bin ignores the spaces. */
const EXACT_COLLATIONS = { mysql: 'utf8mb4_0900_bin', mariadb: 'utf8mb4_nopad_bin' };

export const NO_LIMIT = '18446744073709551615';

/** What a cast gives for a number that is too large. */
const LARGEST_DOUBLE = '1.7976931348623157e308';

/** TO_SECONDS counts from the year 0. */
const SECONDS_TO_1970 = 62_167_219_200;

/** TRIM takes one string, not a set. Another order of blanks is left for the file reader's rules. */
const BLANKS = [' ', '\n', '\r', '\t', ' '];

const types = {
  text: 'CHAR CHARACTER SET utf8mb4',
  double: 'DOUBLE',
  bigint: 'SIGNED',
  date: 'DATE',
  // The session's zone is UTC, so a TIMESTAMP column reads as a DATETIME in UTC.
  localDateTime: 'DATETIME(3)',
  instant: 'DATETIME(3)',
};

/** A column can hold 2025-00-00 or, under ALLOW_INVALID_DATES, the 30th of February. */
const isRealDate = (time: string): string => `dayofmonth(${time}) BETWEEN 1 AND dayofmonth(last_day(${time}))`;

/** No cast reads every offset, and CONVERT_TZ leaves times outside the range of TIMESTAMP as they are. */
function parseInstant(text: string): string {
  const digits = `replace(regexp_substr(replace(${text}, 'Z', '+00'), '[+-][0-9:]+$'), ':', '')`;
  const local = `CAST(regexp_replace(${text}, '[Z+-][0-9:]*$', '') AS DATETIME)`;
  return `(${local} - INTERVAL insert(rpad(${digits}, 5, '0'), 4, 0, ':') HOUR_MINUTE)`;
}

export function dialectOf(flavour: Flavour): Dialect {
  const exact = (text: string): string => `(${text} COLLATE ${EXACT_COLLATIONS[flavour]})`;
  const dialect: Dialect = defineDialect({
    types,
    nameQuote: '`',
    parameter(value, type) {
      // Hexadecimal reads the same whether or not backslashes escape.
      if (type === 'text') return exact(`_utf8mb4 X'${Buffer.from(value).toString('hex')}'`);
      return cast(dialect, `'${value.replace(/Z$/, '')}'`, type);
    },
    text(value, kind) {
      // A FLOAT prints six digits only. Adding 0 drops the padding of ZEROFILL, and makes a number of a BIT.
      const plain =
        kind === 'float' || kind === 'double'
          ? cast(dialect, value, 'double')
          : kind === 'integer' || kind === 'decimal'
            ? `${value} + 0`
            : value;
      return exact(cast(dialect, plain, 'text'));
    },
    trim(text, bind, keepsTrailingSpaces) {
      const ends = (blank: string): string => (blank === ' ' && keepsTrailingSpaces ? 'LEADING' : 'BOTH');
      return BLANKS.reduce((inner, blank) => `trim(${ends(blank)} ${bind(blank)} FROM ${inner})`, text);
    },
    concat: (texts) => `concat(${texts.join(', ')})`,
    double: (value) => `nullif(nullif(CAST(${value} AS DOUBLE), ${LARGEST_DOUBLE}), -${LARGEST_DOUBLE})`,
    infinity: undefined,
    matches: (text, pattern) => `(${text} REGEXP ${pattern})`,
    groupReference: (group) => (flavour === 'mysql' ? `$${group}` : `\\${group}`),
    parseTime: (text, type) => (type === 'instant' ? parseInstant(text) : `CAST(${text} AS DATETIME)`),
    isRealDate,
    firstInstant: Date.parse('1970-01-01T00:00:01Z'),
    millis: (time) => `CASE WHEN ${isRealDate(time)} THEN (to_seconds(${time}) - ${SECONDS_TO_1970}) * 1e3 END`,
    list(value, condition, type) {
      const items = `group_concat(CASE WHEN ${condition} THEN ${type === 'text' ? `json_quote(${value})` : value} END)`;
      // CONCAT gives null for a text that is longer than max_allowed_packet.
      return `coalesce(concat('[', coalesce(${items}, ''), ']'), '')`;
    },
    // A subquery with a LIMIT is not merged into the outer query, but copied to a temporary table.
    once: (select) => `(${select} LIMIT ${NO_LIMIT})`,
    preferOnce: (select) => `(${select})`,
    // Whole numbers would be added as decimals, which is slow.
    sum: (term) => `sum(CAST(${term} AS DOUBLE))`,
    countCells: countInSteps,
    // JSON_TABLE is the only lateral join that MariaDB has.
    derive(times) {
      const texts = times.map((time) => `CAST(${time} AS CHAR)`);
      const columns = times.map((_, at) => `derived_${at} DATETIME PATH '$[${at}]'`);
      return {
        join: `CROSS JOIN JSON_TABLE(json_array(${texts.join(', ')}), '$' COLUMNS (${columns.join(', ')})) AS derived`,
        names: times.map((_, at) => `derived.derived_${at}`),
      };
    },
  });
  return dialect;
}

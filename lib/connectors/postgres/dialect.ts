import { type Dialect, aliased } from '../../ingest/sql/engine.js';

const types = {
  text: 'text',
  double: 'float8',
  bigint: 'bigint',
  date: 'date',
  wall: 'timestamp',
  instant: 'timestamptz',
};

const PAST_MONTH_END = '^....-(0?2-(29|3[01])|(0?[469]|11)-31)';
const LEAP_DAY = '^(..(0[48]|[2468][048]|[13579][26])|([2468][048]|[13579][26])00)-0?2-29';

/** PostgreSQL has no cast that yields null, so whatever would raise an error is ruled out first. */
export const postgresDialect: Dialect = {
  name: 'PostgreSQL',
  types,
  nameQuote: '"',
  placeholder: (position) => `$${position}`,
  text: (value) => `(CAST(${value} AS text) COLLATE "C")`,
  double(value) {
    const number = `CAST(${value} AS numeric)`;
    return `CASE WHEN abs(${number}) BETWEEN 2.5e-324 AND 1.7976931348623158e308 THEN CAST(${number} AS float8)
                 WHEN abs(${number}) < 1 THEN 0 WHEN ${number} <> 'NaN' THEN 'Infinity' END`;
  },
  matches: (text, pattern) => `(${text} ~ ${pattern})`,
  rewrite: (text, pattern, parts, bind) =>
    `regexp_replace(${text}, ${pattern}, ${bind(parts.map((part) => (typeof part === 'number' ? `\\${part}` : part)).join(''))})`,
  parseTime: (text, type) =>
    `(SELECT CAST(iso AS ${types[type]}) FROM (SELECT ${text} AS iso OFFSET 0) AS rewritten
      WHERE iso !~ '${PAST_MONTH_END}' OR iso ~ '${LEAP_DAY}')`,
  millis: (time) => `floor(date_part('epoch', ${time}) * 1000)`,
  list: (value, condition) => `json_agg(${value}) FILTER (WHERE ${condition})`,
  once: (select) => `(${select} OFFSET 0)`,
  derive: (values, alias) => `CROSS JOIN LATERAL (SELECT ${aliased(values).join(', ')} OFFSET 0) AS ${alias}`,
  unpivot: (tuples, alias, names) =>
    `CROSS JOIN LATERAL (VALUES ${tuples.map((tuple) => `(${tuple.join(', ')})`).join(', ')}) AS ${alias} (${names.join(', ')})`,
};

import type { Dialect } from '../../ingest/sql/engine.js';

const types = {
  text: 'STRING',
  double: 'DOUBLE',
  bigint: 'BIGINT',
  date: 'DATE',
  wall: 'TIMESTAMP_NTZ',
  instant: 'TIMESTAMP',
};

const unpivot: Dialect['unpivot'] = (tuples, alias, names) =>
  `LATERAL VIEW stack(${tuples.length}, ${tuples.flat().join(', ')}) ${alias} AS ${names.join(', ')}`;

export const sparkDialect: Dialect = {
  name: 'Spark',
  types,
  nameQuote: '`',
  placeholder: (position) => `:p${position}`,
  text: (value) => `CAST(${value} AS STRING)`,
  double: (value) => `TRY_CAST(${value} AS DOUBLE)`,
  matches: (text, pattern) => `(${text} RLIKE ${pattern})`,
  rewrite: (text, pattern, parts, bind) =>
    `regexp_replace(${text}, ${pattern}, ${bind(parts.map((part) => (typeof part === 'number' ? `$${part}` : part)).join(''))})`,
  parseTime: (text, type) => `TRY_CAST(${text} AS ${types[type]})`,
  millis: (time) => `CAST(unix_millis(CAST(${time} AS TIMESTAMP)) AS DOUBLE)`,
  list: (value, condition) => `collect_list(CASE WHEN ${condition} THEN ${value} END)`,
  once: (select) => `(${select})`,
  derive: (values, alias) => unpivot([Object.values(values)], alias, Object.keys(values)),
  unpivot,
};

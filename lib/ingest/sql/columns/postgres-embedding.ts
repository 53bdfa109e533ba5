import { embeddingProfile } from '../../../columns/embedding/profile.js';
import {
  DIRECTION_STEPS,
  MAGNITUDES,
  NORM_STEPS,
  PAIRS,
  PROJECTIONS,
  PROJECTION_STEPS,
  SIGNS,
  ZERO_NORM,
} from '../../../columns/embedding/vector.js';
import { NUMERIC_MISSING_TEXTS } from '../../../formats/cells.js';
import { SAMPLE_VECTORS } from '../../columns/dimensions.js';
import { trimmedText } from '../cells.js';
import type { Bind } from '../dialect.js';
import { type TableColumn, fetchRows } from '../engine.js';
import { columnSql } from '../table.js';
import { type ColumnQuery, SLICE_KEY, withNumberKeys } from './column-query.js';

const NUMBER_ARRAY = /^(smallint|integer|bigint|real|double precision|numeric)\[\]$/;
/** These are read through their text. The last two are pgvector's. */
const WRITTEN_LIST = /^(jsonb?|(.+\.)?(vector|halfvec))$/;

const isArray = ({ typeName }: TableColumn): boolean => NUMBER_ARRAY.test(typeName);

const NUMBER = String.raw`[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?`;
const ITEMS = String.raw`\s*${NUMBER}(?:(?:\s*,\s*${NUMBER})*|(?:\s+${NUMBER})*)\s*`;
const LIST = String.raw`^(?:\[${ITEMS}\]|\{${ITEMS}\})$`;
/** A number with this many digits in a row could overflow `numeric`, which raises an error. */
const TOO_MANY_DIGITS = '[0-9]{255}';

/** `cell` as an array of numbers; null when it is a text that is no list of them. */
function arrayOf(column: TableColumn, bind: Bind): string {
  if (isArray(column)) return 'CASE WHEN array_ndims(cell) = 1 THEN cell END';
  const items = `string_to_array(translate(cell, ${bind(' \t\r\n\f\v[]{}')}, ',,,,,,'), ',')`;
  return `CASE WHEN cell ~ ${bind(LIST)} AND cell !~ '${TOO_MANY_DIGITS}'
    THEN CAST(array_remove(${items}, '') AS numeric[]) END`;
}

/** A FROM item with `components`, which is null unless they are all numbers in range, and their `norm`. */
function checkedVector(column: TableColumn, bind: Bind): string {
  // NaN is above every number, and so out of range.
  const [least, most] = [MAGNITUDES.least, MAGNITUDES.most].map((bound) => bound.toExponential());
  return `LATERAL (
    SELECT CASE WHEN count(x) = count(*) THEN array_agg(x) END AS components, sqrt(sum(x * x)) AS norm
    FROM (
      SELECT CASE WHEN item > -${least} AND item < ${least} THEN 0
        WHEN item BETWEEN -${most} AND ${most} THEN CAST(item AS float8) END AS x
      FROM (SELECT unnest(${arrayOf(column, bind)}) AS item) AS items OFFSET 0
    ) AS numbers
  ) AS checked`;
}

const projections = Array.from({ length: PROJECTIONS }, (_, at) => `p${at}`);

/** A FROM item with what `stepsOf` gives for a cell of a file: `direction` and each of `projections`. */
function steps(dimensions: number, bind: Bind): string {
  const signs = `CAST(${bind(`{${SIGNS.subarray(0, dimensions).join()}}`)} AS integer[])`;
  const sums = projections.map((name, at) => {
    const sum = `sum(CASE WHEN signs & ${1 << at} = 0 THEN step ELSE -step END)`;
    return `floor(CAST(${sum} AS float8) / ${DIRECTION_STEPS / PROJECTION_STEPS} + 0.5) AS ${name}`;
  });
  return `LATERAL (
    SELECT array_agg(step) AS direction, ${sums.join(', ')}
    FROM (
      SELECT CASE WHEN norm = 0 THEN 0 ELSE CAST(floor(x / norm * ${DIRECTION_STEPS} + 0.5) AS integer) END AS step, signs
      FROM (SELECT unnest(components) AS x, unnest((SELECT ${signs})) AS signs) AS signed
      WHERE cardinality(components) = ${dimensions} OFFSET 0
    ) AS stepped
  ) AS steps`;
}

const cell: ColumnQuery['cell'] = (column, { dialect, bind }) =>
  isArray(column) ? columnSql(dialect, column) : trimmedText(dialect, { ...column, kind: 'text' }, bind);

export const postgresEmbedding: ColumnQuery = {
  cost: 300,
  needs: (column) =>
    isArray(column) || column.kind === 'text' || WRITTEN_LIST.test(column.typeName)
      ? undefined
      : 'an array of numbers, a vector, or such a list as JSON or text',
  cell,

  async lengths({ engine, relation }, column) {
    const { dialect } = engine;
    const rows = await fetchRows<{ length: number }>(engine, (bind) => {
      const cells = `SELECT ${cell(column, { dialect, bind })} AS cell FROM ${relation}`;
      return `SELECT cardinality(components) AS length
        FROM ${dialect.once(cells)} AS cells CROSS JOIN ${checkedVector(column, bind)}
        WHERE components IS NOT NULL LIMIT ${SAMPLE_VECTORS}`;
    });
    return rows.map(({ length }) => length);
  },

  tallies(rows, { column, dimensions = 0 }, { bind, missing }) {
    const listed = (texts: string[]): string => ["''", ...texts.map((text) => bind(text))].join(', ');
    const isBlank = isArray(column)
      ? 'false'
      : `lower(cell) IN (${listed(NUMERIC_MISSING_TEXTS)}) OR cell IN (${listed([...missing.texts])})`;
    const normStep = `CASE WHEN norm = 0 THEN ${ZERO_NORM} ELSE floor(ln(norm) * ${NORM_STEPS / Math.LN2} + 0.5) END`;
    const entries = [
      `('norms', CAST(${normStep} AS bigint), 1)`,
      ...projections.map((name) => `('${name}', CAST(${name} AS bigint), 1)`),
      ...PAIRS.map(([a, b], at) => `('products', ${at}, CAST(p${a} * p${b} AS integer))`),
    ];
    return `
      SELECT ${SLICE_KEY}, part,
        CASE WHEN part <> 'cells' THEN CAST(place AS text) WHEN place = 0 THEN 'missing' ELSE 'invalid' END AS key,
        sum(n) AS n
      FROM ${rows} CROSS JOIN ${checkedVector(column, bind)} CROSS JOIN ${steps(dimensions, bind)}
      CROSS JOIN LATERAL (
        SELECT 'cells', CASE WHEN cell IS NULL OR ${isBlank} THEN 0 ELSE 1 END, 1 WHERE direction IS NULL
        UNION ALL SELECT * FROM (VALUES ${entries.join(', ')}) AS entries WHERE direction IS NOT NULL
        UNION ALL SELECT 'sums', generate_subscripts(direction, 1) - 1, unnest(direction)
      ) AS found (part, place, n)
      GROUP BY ${SLICE_KEY}, part, place`;
  },

  profile(tallies, cells, { dimensions = 0 }, limit) {
    const arrayOfPart = (part: string, length: number): Float64Array =>
      Float64Array.from({ length }, (_, at) => tallies(part).get(String(at)) ?? 0);
    const counts = {
      norms: withNumberKeys(tallies('norms')),
      projections: projections.map((name) => withNumberKeys(tallies(name))),
      sums: arrayOfPart('sums', dimensions),
      products: arrayOfPart('products', PAIRS.length),
    };
    return embeddingProfile(counts, cells, limit);
  },
};

import type { DecimalMark } from '../../datasets/format.js';
import type { ColumnType } from '../../aggregates/profiles/profile.js';
import { type MissingValues, NUMERIC_MISSING_TEXTS, categoryOf, shortestFloat, timeText } from '../../formats/cells.js';
import { amountSql } from './amounts.js';
import { hasOwnQuery } from './columns/column-query.js';
import { type Bind, type CellKind, type Dialect, cast } from './dialect.js';
import type { TableColumn } from './engine.js';
import { columnSql, columnText } from './table.js';

/**
 * A cell as the engine groups it: a finite `number`, or else a `text`, which is empty for a missing cell. The texts
 * that come back go through the file reader's rules, so SQL has to mirror only the common cases.
 */
export interface CellExpressions {
  /** Expressions over the source's row, by the alias that `number` and `text` know them by. */
  inputs: Record<string, string>;
  number: string;
  text: string;
}

export interface CellRules {
  dialect: Dialect;
  bind: Bind;
  missing: MissingValues;
}

const SEPARATORS = { '.': [',', ' ', "'"], ',': ['.', ' ', "'"] };

/** The spellings that the engine reads by itself, after a sign: digits with an `exponent`, or in groups of three. */
function digitsPattern(mark: DecimalMark, exponent = ''): string {
  const plain = `([0-9]+([${mark}][0-9]*)?|[${mark}][0-9]+)${exponent}`;
  const groups = SEPARATORS[mark].map((separator) => `([${separator}][0-9]{3})+`);
  return `(${plain}|[1-9][0-9]{0,2}(${groups.join('|')})([${mark}][0-9]*)?)`;
}

const LONGEST_NUMBER = 400;

export function trimmedText(dialect: Dialect, column: TableColumn, bind: Bind, isCategory = false): string {
  const text = columnText(dialect, column);
  return column.kind === 'text' ? dialect.trim(text, bind, isCategory && column.keepsTrailingSpaces) : text;
}

/** A category's text, which is empty when the cell is missing. */
export function categorySql(text: string, { bind, missing }: CellRules): string {
  if (missing.texts.size === 0) return `coalesce(${text}, '')`;
  return `CASE WHEN ${text} NOT IN (${[...missing.texts].map((value) => bind(value)).join(', ')}) THEN ${text} ELSE '' END`;
}

function numericCell({ column, mark, unit }: CountedColumn, alias: string, rules: CellRules): CellExpressions {
  const { dialect, bind, missing } = rules;
  const [number, text] = [`${alias}_number`, `${alias}_text`];
  const { infinity } = dialect;
  // NaN sorts above infinity, or compares with nothing.
  const finite = infinity ? `abs(${number}) < ${infinity}` : `${number} IS NOT NULL`;
  const listed = [...missing.numbers].map((value) => bind(value, 'double')).join(', ');
  const value = `CASE WHEN ${finite}${listed && ` AND ${number} NOT IN (${listed})`} THEN ${number} END`;
  if (column.kind !== 'text') {
    const raw = columnSql(dialect, column);
    return {
      inputs: { [number]: column.kind === 'decimal' ? dialect.double(raw) : cast(dialect, raw, 'double') },
      number: value,
      text: infinity ? `CASE WHEN abs(${number}) = ${infinity} THEN 'Infinity' ELSE '' END` : "''",
    };
  }
  const written = trimmedText(dialect, column, bind);
  function whenWritten(pattern: string, strip = (text: string): string => text): string {
    const digits = SEPARATORS[mark].reduce(
      (rest, separator) => `replace(${rest}, ${bind(separator)}, '')`,
      strip(categorySql(written, rules)),
    );
    const pointed = `nullif(${mark === ',' ? `replace(${digits}, ',', '.')` : digits}, '')`;
    return `WHEN length(${written}) < ${LONGEST_NUMBER} AND ${dialect.matches(written, bind(pattern))} THEN ${dialect.double(pointed)}`;
  }
  const plain = whenWritten(`^[+-]?${digitsPattern(mark, '([eE][+-]?[0-9]{1,3})?')}$`);
  const amount = amountSql(digitsPattern(mark), unit, bind);
  const placeholders = NUMERIC_MISSING_TEXTS.map((word) => bind(word)).join(', ');
  return {
    inputs: { [number]: `CASE ${plain} ${whenWritten(amount.pattern, amount.strip)} END`, [text]: written },
    number: value,
    text: `CASE WHEN ${finite} OR lower(${text}) IN (${placeholders}) THEN '' ELSE ${categorySql(text, rules)} END`,
  };
}

export interface CountedColumn {
  name: string;
  /** For an auxiliary column. */
  key?: string;
  type: ColumnType;
  dimensions?: number;
  column: TableColumn;
  mark: DecimalMark;
  unit?: string;
}

export function cellSql(counted: CountedColumn, alias: string, rules: CellRules): CellExpressions {
  const { column, type } = counted;
  if (type === 'numeric') return numericCell(counted, alias, rules);
  if (hasOwnQuery(type)) return { inputs: {}, number: cast(rules.dialect, 'NULL', 'double'), text: "''" };
  return {
    inputs: { [alias]: trimmedText(rules.dialect, column, rules.bind, true) },
    number: cast(rules.dialect, 'NULL', 'double'),
    text: categorySql(alias, rules),
  };
}

/** From an engine's text for a value to the cell that the file reader would see in a Parquet file. */
export function cellOf(text: string | null, kind: CellKind): string | number | null {
  if (text === null || text === '') return null;
  switch (kind) {
    case 'float':
      return text === 'NaN' ? null : shortestFloat(Number(text));
    case 'double':
      return text === 'NaN' ? null : Number(text);
    case 'decimal':
      // Spark writes the smallest decimals with an exponent.
      if (text.includes('E')) return plainDecimal(text);
      return text === 'NaN' ? null : withoutTrailingZeros(text);
    case 'localDateTime':
    case 'instant': {
      const time = Date.parse(`${text.replace(' ', 'T').replace(/\+00$/, '')}Z`);
      return Number.isNaN(time) ? text : timeText(time, true);
    }
    default:
      return text;
  }
}

/** The category that an engine's text stands for; null for a missing cell. */
export function categoryIn(text: string, column: TableColumn, missing: MissingValues): string | null {
  const category = categoryOf(cellOf(text, column.kind), missing) ?? null;
  if (category === null || !column.keepsTrailingSpaces) return category;
  return category + text.slice(text.trimEnd().length).replace(/[^ ]/g, '');
}

const withoutTrailingZeros = (text: string): string => text.replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');

function plainDecimal(text: string): string {
  const [, sign, digits, exponent] = /^(-?)([\d.]+)E-(\d+)$/.exec(text) ?? [];
  return digits ? withoutTrailingZeros(`${sign}0.${'0'.repeat(Number(exponent) - 1)}${digits.replace('.', '')}`) : text;
}

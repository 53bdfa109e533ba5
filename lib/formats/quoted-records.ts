import { UserError } from '../platform/errors.js';
import { NO_DELIMITER } from './csv-header.js';
import { chunksOf, faultText, openSession, orTooBulky, sqlText } from './duckdb.js';
import type { Layout } from './lines.js';
import { type Records, SHAPE, SPARE_COLUMNS, repeatedHeader } from './records.js';
import type { Table } from './table.js';
import { textReader, tinyIntsOf } from './vectors.js';

/** Every cell is read as text, and a null is a cell that its row lacks. Quotes may hide line ends, so one thread reads. */
function scanSql(file: string, columns: string[], layout: Layout): string {
  const { delimiter = NO_DELIMITER, quote = '' } = layout.dialect;
  const lineBytes = Math.max(layout.longestBytes + 16, 1 << 16);
  return `read_csv(${file}, auto_detect = false, header = false, skip = ${layout.body.offset > 0 ? 1 : 0},
    columns = {${columns.map((column) => `${column}: 'VARCHAR'`).join(', ')}},
    delim = ${sqlText(delimiter)}, quote = ${sqlText(quote)}, escape = ${sqlText(quote)}, comment = '',
    strict_mode = false, null_padding = true, nullstr = '\n', allow_quoted_nulls = false,
    parallel = false, max_line_size = ${lineBytes}, buffer_size = ${Math.max(4 * lineBytes, 1 << 21)},
    compression = 'none', hive_partitioning = false)`;
}

/** Under AND, DuckDB may try the costly test first, on every row. */
const lazyAnd = (cheap: string, costly: string): string => `CASE WHEN ${cheap} THEN ${costly} ELSE false END`;

function repeatedHeaderCases(columns: string[], names: string[]): [string, number][] {
  const header = repeatedHeader(names);
  if (!header) return [];
  const opens = `${columns[header.first]} IN (${header.openings.map(sqlText).join(', ')})`;
  const [cells, rest] = [columns.slice(header.first + 1, names.length), header.rest.map(sqlText)].map(
    (list) => `[${list.join(', ')}]`,
  );
  return [
    [lazyAnd(opens, `${cells} = ${rest}`), SHAPE.empty],
    [lazyAnd(opens, `list_has_all(${cells}, ${rest})`), SHAPE.reordered],
  ];
}

function shapeSql(columns: string[], names: string[], { format, limits }: Table, layout: Layout): string {
  // 26 is the end-of-file mark of DOS.
  const blank = (cells: string[]): string => `trim(concat(${cells.join(', ')}), ' \t\x1a') = ''`;
  const spare = columns.slice(names.length);
  const cases: [string | false, number][] = [
    // In a single column, `""` is how a writer tells a missing cell from an empty line.
    [names.length === 1 && `c0 = '' AND c1 IS NULL`, SHAPE.row],
    [lazyAnd(`c0 < '!'`, blank(columns)), SHAPE.empty],
    ...repeatedHeaderCases(columns, names),
    [
      layout.longestBytes > limits.cellBytes &&
        `greatest(${columns.map((column) => `strlen(${column})`).join(', ')}) > ${limits.cellBytes}`,
      SHAPE.largeCell,
    ],
    [format.type === 'csv' && `${columns[names.findLastIndex(Boolean)]} IS NULL`, SHAPE.short],
    [format.type === 'csv' && lazyAnd(`${spare[0]} IS NOT NULL`, `NOT ${blank(spare)}`), SHAPE.long],
  ];
  const whens = cases.flatMap(([test, shape]) => (test ? [`WHEN ${test} THEN ${shape}`] : []));
  return `(CASE ${whens.join(' ')} ELSE ${SHAPE.row} END)::UTINYINT`;
}

/** Text with quoted cells, as DuckDB reads it. */
export async function* quotedRecords(table: Table, layout: Layout, positions: number[]): AsyncGenerator<Records> {
  const { names = [], path } = table;
  const columns = Array.from({ length: names.length + SPARE_COLUMNS }, (_, position) => `c${position}`);
  const selected = [shapeSql(columns, names, table, layout), ...positions.map((position) => columns[position])];
  const textsOf = textReader();
  const session = await openSession(path);
  try {
    const sql = `SELECT ${selected.join(', ')} FROM ${scanSql(session.file, columns, layout)}`;
    for await (const chunk of chunksOf(session, sql)) {
      yield { shapes: tinyIntsOf(chunk, 0), columns: positions.map((_, at) => textsOf(chunk, at + 1)) };
    }
  } catch (error) {
    if (!/^Invalid Input Error/.test((error as Error).message)) throw orTooBulky(error);
    throw new UserError(`The file cannot be read as CSV (${faultText(error, path)}). Export it again.`, 422);
  } finally {
    session.close();
  }
}

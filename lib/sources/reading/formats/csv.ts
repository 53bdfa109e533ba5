import { UserError } from '../../../platform/errors.js';
import { pastLimit } from '../../../platform/limits.js';
import { THREAD_COUNT } from '../../../platform/threads.js';
import { type Need, positionsOf } from '../names.js';
import { NO_DELIMITER } from './csv-header.js';
import { chunksOf, faultText, openSession, orTooBulky, sqlText } from './duckdb.js';
import { type Layout, type Start, lineFinder } from './lines.js';
import { type Block, MOST_EXAMPLES, type Table, type TextCells, placeWord } from './table.js';
import { textReader, tinyIntsOf } from './vectors.js';

const SHAPE = { row: 0, empty: 1, short: 2, long: 3, largeCell: 4, reordered: 5 };
/** Read past the header's width, to see whether a row goes on. */
const SPARE_COLUMNS = 2;
const PARALLEL_BYTES = 4 << 20;

/** Quotes may hide line ends, so a quoted file cannot be entered in the middle. */
const isParallel = ({ file, dialect }: Layout): boolean => file.size > PARALLEL_BYTES && dialect.quote === undefined;

/** Every cell is read as text, and a null is a cell that its row lacks. */
function scanSql(file: string, columns: string[], layout: Layout): string {
  const { delimiter = NO_DELIMITER, quote = '' } = layout.dialect;
  const lineBytes = Math.max(layout.longestBytes + 16, 1 << 16);
  return `read_csv(${file}, auto_detect = false, header = false, skip = ${layout.body.offset > 0 ? 1 : 0},
    columns = {${columns.map((column) => `${column}: 'VARCHAR'`).join(', ')}},
    delim = ${sqlText(delimiter)}, quote = ${sqlText(quote)}, escape = ${sqlText(quote)}, comment = '',
    strict_mode = false, null_padding = true, nullstr = '\n', allow_quoted_nulls = false,
    parallel = ${isParallel(layout)}, max_line_size = ${lineBytes}, buffer_size = ${Math.max(4 * lineBytes, 1 << 21)},
    compression = 'none', hive_partitioning = false)`;
}

/** Under AND, DuckDB may try the costly test first, on every row. */
const lazyAnd = (cheap: string, costly: string): string => `CASE WHEN ${cheap} THEN ${costly} ELSE false END`;

/** Files that were joined end to end repeat their header. It is no row, and in another order it would swap columns. */
function repeatedHeaderCases(columns: string[], names: string[]): [string, number][] {
  const first = names.findIndex(Boolean);
  if (names.filter(Boolean).length < 2 || names.some((name) => name.includes('\0'))) return [];
  const opens = `${columns[first]} IN (${sqlText(names[first])}, ${sqlText(`\ufeff${names[first]}`)})`;
  const [cells, rest] = [columns.slice(first + 1, names.length), names.slice(first + 1).map(sqlText)].map(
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

function only(cells: TextCells, kept: number[] | undefined): TextCells {
  if (kept === undefined) return cells;
  const pick = (bounds: Int32Array): Int32Array => Int32Array.from(kept, (record) => bounds[record]);
  return { ...cells, starts: pick(cells.starts), ends: pick(cells.ends) };
}

/** The records of a chunk by their shape; undefined when all are rows, as is usual. */
function byShape(shapes: Uint8Array): number[][] | undefined {
  let odd = 0;
  for (let record = 0; record < shapes.length; record++) odd |= shapes[record];
  if (odd === 0) return undefined;
  const groups = Object.values(SHAPE).map((): number[] => []);
  shapes.forEach((shape, record) => groups[shape].push(record));
  return groups;
}

export async function* csvBlocks(table: Table, needs: Need[] | undefined): AsyncGenerator<Block> {
  const { names = [], layout, limits } = table;
  if (layout === undefined || layout.records === 0) return;
  const positions = needs ? positionsOf(names, needs) : names.map((_, position) => position);
  const read = [...new Set(positions)].filter((position) => position >= 0);
  const columns = Array.from({ length: names.length + SPARE_COLUMNS }, (_, position) => `c${position}`);
  const finder = lineFinder(layout, limits);
  const session = await openSession(table.path, isParallel(layout) ? THREAD_COUNT : 1);
  const selected = [shapeSql(columns, names, table, layout), ...read.map((position) => columns[position])];
  const textsOf = textReader();
  let passed = 0;
  let described = 0;
  try {
    for await (const chunk of chunksOf(
      session,
      `SELECT ${selected.join(', ')} FROM ${scanSql(session.file, columns, layout)}`,
    )) {
      const first = passed;
      passed += chunk.rowCount;
      let starts: Start[] | undefined;
      const startOf = (record: number): Start => (starts ??= finder.startsOf(first, chunk.rowCount))[record];
      const shapes = tinyIntsOf(chunk, 0);
      const [kept, empty = [], short = [], long = [], large = [], reordered = []] = byShape(shapes) ?? [];
      if (reordered.length > 0) {
        throw new UserError(
          `The header comes again on ${placeWord(table)} ${startOf(reordered[0]).line}, with the columns in another order. Send each table as a file of its own.`,
          422,
        );
      }
      if (large.length > 0) {
        throw pastLimit(
          'cellBytes',
          limits,
          `A cell on ${placeWord(table)} ${startOf(large[0]).line} is longer`,
          'Shorten it',
        );
      }
      const misshapen = [...short, ...long].sort((a, b) => a - b);
      const rejections = misshapen.slice(0, Math.max(0, MOST_EXAMPLES - described)).map((record) => ({
        line: startOf(record).line,
        reason: `It has ${shapes[record] === SHAPE.short ? 'fewer' : 'more'} cells than the header's ${names.findLastIndex(Boolean) + 1}.`,
        text: finder.textAt(startOf(record)),
      }));
      described += rejections.length;
      const cells = new Map(read.map((position, at) => [position, only(textsOf(chunk, at + 1), kept)]));
      yield {
        rows: kept?.length ?? chunk.rowCount,
        names,
        columns: positions.map((position) => cells.get(position)),
        lineOf: (row) => startOf(kept?.[row] ?? row).line,
        misshapen: misshapen.length,
        rejections,
        emptyRows: empty.length,
      };
    }
  } catch (error) {
    if (!/^Invalid Input Error/.test((error as Error).message)) throw orTooBulky(error);
    throw new UserError(`The file cannot be read as CSV (${faultText(error, table.path)}). Export it again.`, 422);
  } finally {
    session.close();
  }
  if (passed !== layout.records) {
    throw new UserError(
      `Only ${passed} of the file's ${layout.records} rows could be told apart. Check its quotes and format.delimiter.`,
      422,
    );
  }
}

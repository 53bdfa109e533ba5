import type { DuckDBDataChunk, DuckDBType } from '@duckdb/node-api';
import { UserError } from '../platform/errors.js';
import { type Limits, pastLimit } from '../platform/limits.js';
import { type NeededColumn, positionsOf } from './names.js';
import { type DuckDbSession, chunksOf, faultText, openSession, orTooBulky } from './duckdb.js';
import { type FileInput, readAt, tooLargeUnpacked } from './input.js';
import { flattenSchema } from './nesting.js';
import { type Block, type BlockColumn, type FilePart, type FileTable, WHOLE } from './table.js';
import { doublesOf, integersOf, textReader } from './vectors.js';

const PART_CELLS = 8_000_000;
/** Each part reads the footer again, and the footer grows with the file. */
const MOST_PARTS = 32;
/** Enough to guess types from. */
const SAMPLE_CELLS = 400_000;
/** Each half of the sample comes in runs of rows, since DuckDB then skips the vectors between them. */
const SAMPLE_RUNS = 16;
const ROW_NUMBER = 'file_row_number';

const scanSql = ({ file }: DuckDbSession): string => `read_parquet(${file}, hive_partitioning = false)`;

function damaged(error: unknown, path: string): unknown {
  const refusal = orTooBulky(error);
  if (refusal instanceof UserError) return refusal;
  return new UserError(
    `The Parquet file is damaged or of a kind that cannot be read (${faultText(error, path)}). Export it again.`,
    422,
  );
}

/** The names as written: DuckDB would rename the second of `a` and `A`. */
async function columnNames({ connection, file }: DuckDbSession): Promise<string[]> {
  const schema = await connection.runAndReadAll(
    `SELECT name, coalesce(num_children, 0)::INT FROM parquet_schema(${file})`,
  );
  const names: string[] = [];
  let nested = 0;
  for (const [name, children] of schema.getRows().slice(1) as [string, number][]) {
    if (nested === 0) names.push(name);
    else nested--;
    nested += children;
  }
  return names;
}

function partsOf(groupRows: number[], columns: number): FilePart[] {
  const parts = [{ start: 0, end: 0 }];
  const least = Math.max(PART_CELLS / columns, groupRows.reduce((sum, rows) => sum + rows, 0) / MOST_PARTS);
  for (const rows of groupRows) {
    const last = parts[parts.length - 1];
    if (last.end - last.start < least) last.end += rows;
    else parts.push({ start: last.end, end: last.end + rows });
  }
  return parts;
}

const fieldsOf = (type: DuckDBType): [string, DuckDBType][] =>
  'entryNames' in type && !type.alias ? type.entryNames.map((name, at) => [name, type.entryTypes[at]]) : [];

const fieldSql = ([column, ...fields]: number[]): string =>
  fields.reduce((struct, field) => `struct_extract_at(${struct}, ${field + 1})`, `#${column + 1}`);

export async function describeParquet(
  input: FileInput,
  expected: string[],
  limits: Limits,
): Promise<Pick<FileTable, 'names' | 'paths' | 'types' | 'parts' | 'sample'>> {
  if (input.size < 12 || readAt(input, input.size - 4, 4).toString('latin1') !== 'PAR1') {
    throw new UserError('The Parquet file is cut off: its footer is missing. Send all of it.', 422);
  }
  const session = await openSession(input.path);
  try {
    const names = await columnNames(session);
    if (names.length > limits.columns) throw pastLimit('columns', limits, 'The file has more', 'Send fewer');
    const metadata = await session.connection.runAndReadAll(`
      SELECT any_value(row_group_num_rows)::DOUBLE, sum(total_uncompressed_size)::DOUBLE
      FROM parquet_metadata(${session.file}) GROUP BY row_group_id ORDER BY row_group_id`);
    const groups = metadata.getRows() as [number, number][];
    // Run lengths can pack any number of rows into a few bytes, so each row counts as a byte at least.
    if (groups.reduce((size, [rows, bytes]) => size + Math.max(rows, bytes), 0) > limits.unpackedBytes)
      throw tooLargeUnpacked(limits);
    const described = await session.connection.runAndReadAll(`FROM ${scanSql(session)} LIMIT 0`);
    const columns = described.columnTypes().map((type, at): [string, DuckDBType] => [names[at], type]);
    const fields = flattenSchema(columns, fieldsOf, expected, limits);
    const parts = partsOf(
      groups.map(([rows]) => rows),
      fields.length,
    );
    const { end } = parts[parts.length - 1];
    const [middle, stride] = [Math.ceil(end / 2), Math.ceil((end * fields.length) / SAMPLE_CELLS)];
    const numbered = !names.some((name) => name.toLowerCase() === ROW_NUMBER);
    return {
      names: fields.map(({ name }) => name),
      paths: fields.map(({ path }) => path),
      types: fields.map(({ field }) => field.toString()),
      parts: numbered && parts.length > 1 ? parts : [{ ...WHOLE, end }],
      sample: [
        { start: 0, end: middle, stride },
        { start: middle, end, stride },
      ],
    };
  } catch (error) {
    throw damaged(error, input.path);
  } finally {
    session.close();
  }
}

interface Selection {
  sql: string;
  kind: Exclude<BlockColumn['kind'], 'mixed' | 'json'> | 'nested' | 'binary' | 'integers';
}

/** How a column of DuckDB's `type` is fetched. `asText` keeps the digits that a double would change. */
function selectionOf(column: string, type: string, { asText, asList }: Partial<NeededColumn> = {}): Selection {
  if (asList && type.endsWith(']')) return { kind: 'text', sql: `${column}::VARCHAR` };
  const milliseconds = `floor(epoch_us(${column}) / 1000)`;
  if (/\]$|^(STRUCT|MAP|UNION|VARIANT|GEOMETRY)/.test(type))
    return { kind: 'nested', sql: `if(${column} IS NULL, NULL, 0)::DOUBLE` };
  if (type === 'DATE') return { kind: 'date', sql: `(${column} - DATE '1970-01-01') * 864e5` };
  if (type === 'TIMESTAMP WITH TIME ZONE') return { kind: 'instant', sql: milliseconds };
  if (type.startsWith('TIMESTAMP')) return { kind: 'local', sql: milliseconds };
  // Older writers store text without saying so. Bytes that are not UTF-8 are marked by a lone \xff.
  if (type === 'BLOB')
    return {
      kind: 'binary',
      sql: `if(${column} IS NOT NULL AND try(decode(${column})) IS NULL, '\\xFF'::BLOB, ${column})`,
    };
  if (type === 'FLOAT' && asText) return { kind: 'numbers', sql: `${column}::VARCHAR::DOUBLE` };
  if (type.startsWith('DECIMAL') && asText)
    return { kind: 'text', sql: `regexp_replace(${column}::VARCHAR, '(\\.\\d*[1-9])0+$|\\.0+$', '\\1')` };
  // Through its text, a wide decimal becomes the nearest double, as it does from CSV.
  if (/^DECIMAL\((1[6-9]|[23]\d)/.test(type)) return { kind: 'numbers', sql: `${column}::VARCHAR::DOUBLE` };
  if (type === 'BIGINT' && asText) return { kind: 'integers', sql: column };
  if (/^U?(BIG|HUGE)INT$/.test(type) && asText) return { kind: 'text', sql: `${column}::VARCHAR` };
  if (/^(DOUBLE|FLOAT|DECIMAL|U?(TINY|SMALL|BIG|HUGE)INT$|U?INTEGER$)/.test(type))
    return { kind: 'numbers', sql: `${column}::DOUBLE` };
  return { kind: 'text', sql: `${column}::VARCHAR` };
}

const NESTED = {};

function cellReader(limits: Limits) {
  const textsOf = textReader();
  return (chunk: DuckDBDataChunk, column: number, { kind }: Selection, first: number): BlockColumn => {
    if (kind === 'nested')
      return { kind: 'mixed', values: Array.from(doublesOf(chunk, column), (value) => (value === 0 ? NESTED : null)) };
    if (kind === 'integers') return integersOf(chunk, column);
    if (kind !== 'text' && kind !== 'binary') return { kind, values: doublesOf(chunk, column) };
    const cells = textsOf(chunk, column);
    const { bytes, starts, ends } = cells;
    const large =
      bytes.length > limits.cellBytes ? starts.findIndex((start, row) => ends[row] - start > limits.cellBytes) : -1;
    if (large >= 0) throw pastLimit('cellBytes', limits, `A cell on row ${first + large + 1} is longer`, 'Shorten it');
    if (kind === 'text') return cells;
    const values = Array.from(starts, (start, row) =>
      ends[row] > start && bytes[start] === 0xff ? NESTED : bytes.toString('utf8', start, ends[row]),
    );
    return { kind: 'mixed', values };
  };
}

export async function* parquetBlocks(
  table: FileTable,
  part: FilePart,
  needs: NeededColumn[] | undefined,
): AsyncGenerator<Block> {
  const { path, names = [], paths = [], types = [], parts, limits } = table;
  const positions = needs ? positionsOf(names, needs) : names.map((_, position) => position);
  const session = await openSession(path);
  let passed = part.start;
  try {
    const cellsOf = cellReader(limits);
    const selections = positions.map((position, at) =>
      position < 0 ? undefined : selectionOf(fieldSql(paths[position]), types[position], needs?.[at]),
    );
    const range = parts.length > 1 ? `WHERE ${ROW_NUMBER} >= ${part.start} AND ${ROW_NUMBER} < ${part.end}` : '';
    const period = Math.ceil((part.end - part.start) / SAMPLE_RUNS);
    const sampled = part.stride ? `AND ${ROW_NUMBER} % ${period} < ${Math.ceil(period / part.stride)}` : '';
    const selected = selections.map((selection) => selection?.sql ?? 'false').join(', ') || 'false';
    for await (const chunk of chunksOf(session, `SELECT ${selected} FROM ${scanSql(session)} ${range} ${sampled}`)) {
      const first = passed;
      passed += chunk.rowCount;
      yield {
        rows: chunk.rowCount,
        names,
        columns: selections.map((selection, column) => selection && cellsOf(chunk, column, selection, first)),
        lineOf: (row) => first + row + 1,
        misshapen: 0,
        rejections: [],
        emptyRows: 0,
      };
    }
    // A fault in the middle of a stream can look like its end.
    if (passed !== part.end && !part.stride)
      throw new Error(`it ends at row ${passed} of ${parts[parts.length - 1].end}`);
  } catch (error) {
    throw damaged(error, path);
  } finally {
    session.close();
  }
}

import { statSync } from 'node:fs';
import { UserError } from '../platform/errors.js';
import { pastLimit } from '../platform/limits.js';
import { excerpt } from './cells.js';
import { type Need, listNames, positionsOf } from './names.js';
import { chunksOf, faultText, openSession, orTooBulky } from './duckdb.js';
import { readAt } from './input.js';
import { type Start, lineFinder } from './lines.js';
import { type Block, MOST_EXAMPLES, type Table, placeWord } from './table.js';
import { textReader } from './vectors.js';

type Row = Record<string, unknown>;

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const LONG_INTEGER = /:\s*-?\d{16,}\s*[,}]/;
const STRING_OR_LONG_INTEGER = new RegExp(String.raw`${STRING}|(:\s*)(-?[1-9]\d{15,})(?=\s*[,}])`, 'g');
const STRING_OR_EXTENSION = new RegExp(String.raw`${STRING}|-?\b(?:nan|inf(?:inity)?)\b|,(?=\s*[\]}])`, 'gi');

/** Reads integers that a double would round as text, so that a long code is the same category as in CSV. */
function parse(text: string): unknown {
  if (!LONG_INTEGER.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(STRING_OR_LONG_INTEGER, (all, colon?: string, digits?: string) =>
      colon ? `${colon}"${digits}"` : all,
    ),
  );
}

/** DuckDB also lets through the NaN and Infinity that Python writes, and a last comma. Undefined: not JSON. */
function parseLeniently(text: string): unknown {
  const standard = (token: string): string => {
    if (token.startsWith('"')) return token;
    return token === ',' ? '' : /nan/i.test(token) ? 'null' : token.replace(/\w+/, '1e999');
  };
  try {
    return text === '' ? undefined : parse(text);
  } catch {
    try {
      return parse(text.replace(STRING_OR_EXTENSION, standard));
    } catch {
      return undefined;
    }
  }
}

const isRow = (value: unknown): value is Row => typeof value === 'object' && value !== null && !Array.isArray(value);

/** The rows of a small body, unless it has a flaw of any kind. */
export function parseBody(text: string, type: 'json' | 'ndjson'): Table['parsed'] {
  try {
    const rows =
      type === 'json'
        ? parse(text)
        : text
            .replace(/\r?\n$/, '')
            .split('\n')
            .map(parse);
    return Array.isArray(rows) && rows.every(isRow) ? rows : undefined;
  } catch {
    return undefined;
  }
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels <= 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1));
}

/** Turns rows into columns. A key that a row lacks leaves a hole, which is a missing cell. */
function columnsOf(rows: Row[], lineOf: Block['lineOf'], table: Table): Map<string, unknown[]> {
  const { limits } = table;
  const place = (row: number): string => `A cell on ${placeWord(table)} ${lineOf(row)}`;
  const columns = new Map<string, unknown[]>();
  for (let row = 0; row < rows.length; row++) {
    for (const key in rows[row]) {
      let column = columns.get(key);
      if (column === undefined) {
        if (columns.size >= limits.columns) throw pastLimit('columns', limits, 'The rows have more keys', 'Send fewer');
        columns.set(key, (column = new Array<unknown>(rows.length)));
      }
      const cell = (column[row] = rows[row][key]);
      if (
        typeof cell === 'string' &&
        3 * cell.length > limits.cellBytes &&
        Buffer.byteLength(cell) > limits.cellBytes
      ) {
        throw pastLimit('cellBytes', limits, `${place(row)} is longer`, 'Shorten it');
      }
      if (isDeeper(cell, limits.jsonDepth - 1))
        throw pastLimit('jsonDepth', limits, `${place(row)} is nested deeper`, 'Flatten it');
    }
  }
  return columns;
}

function blockOf(rows: Row[], lineOf: Block['lineOf'], table: Table, needs: Need[] | undefined): Block {
  const columns = columnsOf(rows, lineOf, table);
  const names = [...columns.keys()];
  const chosen = needs ? positionsOf(names, needs).map((position) => names[position]) : names;
  return {
    rows: rows.length,
    names,
    columns: chosen.map((name) => {
      const values = columns.get(name);
      return values && { kind: 'mixed', values };
    }),
    lineOf,
    misshapen: 0,
    rejections: [],
    emptyRows: 0,
  };
}

/** A lone object with nothing to count but lists or objects is a table in another shape, not a row. */
function refuseWrapper(row: Row, { columns }: Block): void {
  const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
  if (columns.length === 0 || columns.some((cells) => cells?.kind === 'mixed' && !isNested(cells.values[0]))) return;
  if (!Object.values(row).some((value) => isNested(value) && Object.keys(value).length > 1)) return;
  throw new UserError(
    `The JSON is one object, with the keys ${listNames(Object.keys(row), 5)}, and its values are nested. Send the rows themselves: an array of flat objects, as pandas writes with orient="records", or one object a line.`,
    422,
  );
}

const cutOff = (detail: string): UserError => new UserError(`The JSON is cut off: ${detail}. Send all of it.`, 422);

function edgesOf(path: string): { first: string; tail: string } {
  const file = { path, size: statSync(path).size };
  return {
    first: readAt(file, 0, 4096).toString().trimStart().charAt(0),
    tail: readAt(file, Math.max(0, file.size - 4096), 4096).toString(),
  };
}

function refusalOf(error: unknown, table: Table, row: number): unknown {
  if (!(error instanceof Error) || !/^Invalid Input Error/.test(error.message)) return orTooBulky(error);
  if (error.message.includes('maximum_object_size')) return rowTooLong(table, `A row after row ${row}`);
  const [, record, cause] = /record\/value (\d+): (.*?)\.?(?: Try .*)?$/.exec(faultText(error, table.path)) ?? [];
  if (cause?.includes('unexpected end of data')) return cutOff('its last row is unfinished');
  const near = record ? ` near row ${Math.max(1, Number(record) - 1)}` : '';
  const why = cause?.includes('input length is 0') ? 'a comma has no row after it' : cause;
  return new UserError(
    `The JSON is not valid${near}: ${why ?? 'it is not a list of rows'}. Send an array of objects, or one object a line.`,
    422,
  );
}

const rowTooLong = ({ limits }: Table, which: string): UserError =>
  pastLimit('lineBytes', limits, `${which} is longer`, 'Send an array of shorter rows');

/** DuckDB checks the JSON and hands over the text of each row, which is then parsed as a small body's rows are. */
async function* fileBlocks(table: Table, needs: Need[] | undefined): AsyncGenerator<Block> {
  const { path, layout, limits } = table;
  const { first, tail } = edgesOf(path);
  const shape = layout ? 'newline_delimited' : first === '[' ? 'array' : 'unstructured';
  if (shape === 'array' && /[^\]\s]\s*$/.test(tail)) throw cutOff('its array does not end with "]"');
  const finder = layout && lineFinder(layout, limits);
  const session = await openSession(path);
  const sql = `FROM read_json_objects(${session.file}, format = '${shape}', ignore_errors = ${layout !== undefined},
    maximum_object_size = ${Math.min(Math.max(limits.lineBytes + 16, 1 << 20), 2 ** 30)}, compression = 'uncompressed', hive_partitioning = false)`;
  const textsOf = textReader();
  let passed = 0;
  let described = 0;
  try {
    for await (const chunk of chunksOf(session, sql)) {
      const before = passed;
      passed += chunk.rowCount;
      let found: Start[] | undefined;
      const startOf = (record: number): Start | undefined =>
        finder && (found ??= finder.startsOf(before, chunk.rowCount))[record];
      const lineOf = (record: number): number => startOf(record)?.line ?? before + record + 1;
      const { bytes, starts, ends } = textsOf(chunk, 0);
      const texts = Array.from(starts, (start, record) => {
        if (ends[record] - start > limits.lineBytes) throw rowTooLong(table, `Row ${lineOf(record)}`);
        return bytes.toString('utf8', start, ends[record]);
      });
      const values = texts.map(parseLeniently);
      if (passed === layout?.records && values.at(-1) === undefined && !/[\r\n]\s*$/.test(tail)) {
        throw cutOff(`its last line, ${lineOf(values.length - 1)}, is unfinished`);
      }
      const records = [...values.keys()];
      const kept = records.filter((record) => isRow(values[record]));
      const rejections = records
        .filter((record) => !isRow(values[record]))
        .slice(0, Math.max(0, MOST_EXAMPLES - described))
        .map((record) => ({
          line: lineOf(record),
          reason:
            values[record] === undefined ? 'It is not valid JSON.' : 'It is not an object of column names and values.',
          text: finder?.textAt(startOf(record) as Start) ?? excerpt(texts[record]),
        }));
      described += rejections.length;
      const block = blockOf(values.filter(isRow), (row) => lineOf(kept[row]), table, needs);
      if (shape !== 'array' && passed === 1 && block.rows === 1) refuseWrapper(values[0] as Row, block);
      yield { ...block, misshapen: values.length - kept.length, rejections };
    }
  } catch (error) {
    throw refusalOf(error, table, passed);
  } finally {
    session.close();
  }
  if (layout && passed !== layout.records) {
    throw new UserError(
      `Only ${passed} of the file's ${layout.records} lines hold anything that JSON allows. Remove the others.`,
      422,
    );
  }
}

export function jsonBlocks(table: Table, needs: Need[] | undefined): Iterable<Block> | AsyncIterable<Block> {
  if (!table.parsed) return fileBlocks(table, needs);
  const rows = table.parsed as Row[];
  const block = blockOf(rows, (row) => row + 1, table, needs);
  if (table.format.type === 'ndjson' && rows.length === 1) refuseWrapper(rows[0], block);
  return [block];
}

import { statSync } from 'node:fs';
import { UserError } from '../../platform/errors.js';
import { pastLimit } from '../../platform/limits.js';
import { excerpt } from '../cells.js';
import { type NeededColumn, listNames, positionsOf } from '../names.js';
import { chunksOf, faultText, openSession, orTooBulky } from '../duckdb.js';
import { readAt } from '../input.js';
import type { LineBuffer } from '../line-buffer.js';
import type { RecordStart } from '../line-scanner.js';
import { type LineLayout, lineFinder } from '../lines.js';
import { BLOCK_ROWS, type Block, MOST_EXAMPLES, type FilePart, type FileTable, placeWord } from '../table.js';
import { textReader } from '../vectors.js';
import { FlatLines } from './flat-lines.js';
import { type FlatColumns, fieldNamed, flattenObjects } from './nested.js';
import { type JsonRow, isRow, parseLeniently, parseLine } from './parse.js';

const LF = 10;

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels <= 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1));
}

/** Turns rows into columns. A key that a row lacks leaves a hole, which is a missing cell. */
function columnsOf(rows: JsonRow[], lineOf: Block['lineOf'], table: FileTable): FlatColumns {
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
  return flattenObjects(columns, limits);
}

function neededIn(flat: FlatColumns, needs: NeededColumn[]): Block['columns'] {
  const all = flat.opened.size > 0 ? new Map([...flat.opened, ...flat.listed]) : flat.listed;
  const cells = [...all.values()];
  return positionsOf([...all.keys()], needs).map((position, at) =>
    position >= 0 ? cells[position] : fieldNamed(needs[at].name, flat),
  );
}

function blockOf(rows: number, flat: FlatColumns, lineOf: Block['lineOf'], needs: NeededColumn[] | undefined): Block {
  return {
    rows,
    names: [...flat.listed.keys()],
    columns: needs ? neededIn(flat, needs) : [...flat.listed.values()],
    lineOf,
    misshapen: 0,
    rejections: [],
    emptyRows: 0,
  };
}

/** The block of some parsed records. Those that are no objects are rejected, and undefined stands for one that is no JSON. */
function parsedBlock(
  values: unknown[],
  lineOf: Block['lineOf'],
  textOf: (record: number) => string,
  table: FileTable,
  needs: NeededColumn[] | undefined,
): Block {
  const [kept, others]: number[][] = [[], []];
  values.forEach((value, record) => (isRow(value) ? kept : others).push(record));
  const rejections = others.slice(0, MOST_EXAMPLES).map((record) => ({
    line: lineOf(record),
    reason: values[record] === undefined ? 'It is not valid JSON.' : 'It is not an object of column names and values.',
    text: textOf(record),
  }));
  const lineOfRow = (row: number): number => lineOf(kept[row]);
  const block = blockOf(kept.length, columnsOf(values.filter(isRow), lineOfRow, table), lineOfRow, needs);
  return { ...block, misshapen: others.length, rejections };
}

/** Row numbers, dates and epochs, which pandas writes as keys. */
const isIndexed = (name: string): boolean => /(^|\.)\d[\d:TZ +-]*(\.|$)/.test(name);

/** A lone object with nothing to count but lists, objects or numbered keys is a table in another shape, not a row. */
function refuseOtherShape([row]: unknown[], { names, columns }: Block, needs: NeededColumn[] | undefined): void {
  if (!isRow(row) || needs?.some(({ asList }) => asList)) return;
  const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
  const isCell = (cells: Block['columns'][number], at: number): boolean =>
    cells?.kind === 'mixed' && !isNested(cells.values[0]) && (needs !== undefined || !isIndexed(names[at]));
  if (columns.length === 0 || columns.some(isCell)) return;
  if (!Object.values(row).some((value) => isNested(value) && Object.keys(value).length > 1)) return;
  throw new UserError(
    `The JSON is one object, with the keys ${listNames(Object.keys(row), 5)}, and its values are nested. Send the rows themselves: an array of objects, as pandas writes with orient="records", or one object a line.`,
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

function refusalOf(error: unknown, table: FileTable, row: number): unknown {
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

const rowTooLong = ({ limits }: FileTable, which: string): UserError =>
  pastLimit('lineBytes', limits, `${which} is longer`, 'Send an array of shorter rows');

/** An array, or objects over many lines. DuckDB checks the JSON and hands over the text of each row. */
async function* documentBlocks(table: FileTable, needs: NeededColumn[] | undefined): AsyncGenerator<Block> {
  const { path, limits } = table;
  const { first, tail } = edgesOf(path);
  const shape = first === '[' ? 'array' : 'unstructured';
  if (shape === 'array' && /[^\]\s]\s*$/.test(tail)) throw cutOff('its array does not end with "]"');
  const session = await openSession(path);
  const sql = `FROM read_json_objects(${session.file}, format = '${shape}', compression = 'uncompressed',
    maximum_object_size = ${Math.min(Math.max(limits.lineBytes + 16, 1 << 20), 2 ** 30)}, hive_partitioning = false)`;
  const textsOf = textReader();
  let passed = 0;
  try {
    for await (const chunk of chunksOf(session, sql)) {
      const before = passed;
      passed += chunk.rowCount;
      const lineOf = (record: number): number => before + record + 1;
      const { bytes, starts, ends } = textsOf(chunk, 0);
      const texts = Array.from(starts, (start, record) => {
        if (ends[record] - start > limits.lineBytes) throw rowTooLong(table, `Row ${lineOf(record)}`);
        return bytes.toString('utf8', start, ends[record]);
      });
      const values = texts.map(parseLeniently);
      const block = parsedBlock(values, lineOf, (record) => excerpt(texts[record]), table, needs);
      if (shape !== 'array' && passed === 1) refuseOtherShape(values, block, needs);
      yield block;
    }
  } catch (error) {
    throw refusalOf(error, table, passed);
  } finally {
    session.close();
  }
}

function parseLines(lines: LineBuffer): unknown[] {
  const values: unknown[] = [];
  while (lines.at < lines.end && values.length < BLOCK_ROWS) {
    const end = lines.bytes.indexOf(LF, lines.at);
    const text = lines.bytes.toString('utf8', lines.at, end);
    if (!/^[ \t]*\r?$/.test(text)) values.push(parseLine(text));
    lines.at = end + 1;
  }
  return values;
}

/** One object a line. */
function* lineBlocks(
  table: FileTable,
  part: FilePart,
  layout: LineLayout,
  needs: NeededColumn[] | undefined,
): Generator<Block> {
  const [flatLines, finder] = [new FlatLines(layout, table.limits), lineFinder(layout, table.limits)];
  const { lines } = flatLines;
  const records = table.layout?.records;
  let passed = 0;
  while (lines.fill()) {
    const flat = flatLines.cut();
    const values = flat ? [] : parseLines(lines);
    const [before, count] = [passed, flat?.rows ?? values.length];
    if (count === 0) continue;
    passed += count;
    let found: RecordStart[] | undefined;
    const startOf = (record: number): RecordStart => (found ??= finder.startsOf(before, count))[record];
    const lineOf = (record: number): number => startOf(record).line;
    if (flat) {
      yield blockOf(count, { listed: flat.columns, opened: new Map() }, lineOf, needs);
      continue;
    }
    const block = parsedBlock(values, lineOf, (record) => finder.textAt(startOf(record)), table, needs);
    if (part.start + passed === records && values.at(-1) === undefined && !/[\r\n]\s*$/.test(edgesOf(table.path).tail))
      throw cutOff(`its last line, ${lineOf(count - 1)}, is unfinished`);
    if (records === 1) refuseOtherShape(values, block, needs);
    yield block;
  }
}

function* bodyBlocks(table: FileTable, rows: unknown[], needs: NeededColumn[] | undefined): Generator<Block> {
  for (let first = 0; first < rows.length; first += BLOCK_ROWS) {
    const values = rows.slice(first, first + BLOCK_ROWS);
    const block = parsedBlock(values, (row) => first + row + 1, String, table, needs);
    if (table.format.type === 'ndjson' && rows.length === 1) refuseOtherShape(values, block, needs);
    yield block;
  }
}

export function jsonBlocks(
  table: FileTable,
  part: FilePart,
  needs: NeededColumn[] | undefined,
): Iterable<Block> | AsyncIterable<Block> {
  if (table.parsed) return bodyBlocks(table, table.parsed, needs);
  return part.layout ? lineBlocks(table, part, part.layout, needs) : documentBlocks(table, needs);
}

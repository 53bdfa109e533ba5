import { CsvError, type Info, parse } from 'csv-parse/sync';
import type { FileFormat } from '../../datasets/format.js';
import { UserError } from '../../platform/errors.js';
import { type Limits, pastLimit } from '../../platform/limits.js';
import { excerpt, isMissingNumberText, missingValuesOf, spellNumber } from '../cells.js';
import { foldName, looseName } from '../names.js';
import { looksLikeTime } from '../times/detect.js';
import { type ByteSource, readAt } from '../input.js';
import { type RecordStart, lineTooLong, openQuote } from '../line-scanner.js';

/** On a tie the first wins: a comma is the likeliest to stand inside a name or a number. */
const DELIMITERS = ['\t', ';', '|', ','];
const HEAD_RECORDS = 60;
/** csv-parse makes an error object for each row of another width than the first, which takes it 50 µs. */
const MOST_UNEVEN_ROWS = 2000;
const HEAD_BYTES = 1 << 16;
export const NO_DELIMITER = '\x01';
const NO_MISSING = missingValuesOf([]);

export interface HeaderSearch {
  format: FileFormat;
  /** Names that the dataset expects. They settle which row is the header. */
  expected: string[];
  /** A file of numbers may start with its first row. */
  headerOptional?: boolean;
  sheet: boolean;
  limits: Limits;
}

export interface CsvHeader {
  /** Absent when there is a single column. */
  delimiter?: string;
  names: string[];
  /** Absent when there is no header. */
  headerLine?: number;
  body: RecordStart;
  /** Grows with the number of expected names in the header. */
  matches: number;
  /** Whether any of the first rows holds a number or a date. */
  hasValues: boolean;
}

interface CandidateRow {
  cells: string[];
  width: number;
  line: number;
  from: RecordStart;
  after: RecordStart;
}

interface Candidate {
  delimiter?: string;
  header: CandidateRow;
  body: CandidateRow[];
  matches: number;
  /** The share of the following rows that are as wide as the header. */
  agreement: number;
}

function rowsIn(
  head: Buffer,
  whole: boolean,
  top: RecordStart,
  delimiter: string | undefined,
  search: HeaderSearch,
): CandidateRow[] {
  const { format, sheet, limits } = search;
  const rows: CandidateRow[] = [];
  let from = top;
  let [firstWidth, uneven] = [0, 0];
  const take = (record: string[], { bytes }: Info): null => {
    const breaks = sheet ? 0 : (record.join(' ').match(/\r\n?|\n/g)?.length ?? 0);
    const after = { offset: top.offset + bytes, line: from.line + breaks + 1 };
    const cells = record.slice(0, limits.columns + 1).map((cell) => cell.trim().replace(/^"([^"]*)"$/, '$1'));
    const wanted = from.line >= (format.headerLine ?? 0) && cells.some(Boolean);
    if (wanted && (whole || bytes < head.length))
      rows.push({ cells, width: record.length, line: from.line, from, after });
    from = after;
    if (record.length !== (firstWidth ||= record.length)) uneven++;
    if (rows.length >= HEAD_RECORDS || uneven > MOST_UNEVEN_ROWS) throw new Enough();
    return null;
  };
  try {
    parse(head, {
      delimiter: delimiter ?? NO_DELIMITER,
      quote: format.quote === 'none' ? null : format.quote,
      escape: format.escape === 'backslash' ? '\\' : format.quote === 'none' ? null : format.quote,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      on_record: take,
    });
  } catch (error) {
    // The head may end inside quotes. A quote that is truly open is reported once the whole file is checked.
    if (!(error instanceof Enough || error instanceof CsvError)) throw error;
  }
  return rows;
}

class Enough extends Error {}

function firstRows(
  input: ByteSource,
  top: RecordStart,
  delimiter: string | undefined,
  search: HeaderSearch,
): CandidateRow[] {
  for (let length = HEAD_BYTES; ; length *= 8) {
    const head = readAt(input, top.offset, Math.min(length, search.limits.lineBytes + HEAD_BYTES));
    const whole = top.offset + head.length >= input.size;
    if (!whole && head.length < length && !/[\r\n]/.test(head.toString('latin1')))
      throw lineTooLong(top.line, search.limits);
    // A first line without an end is not worth parsing yet.
    const rows = whole || head.includes(10) || head.includes(13) ? rowsIn(head, whole, top, delimiter, search) : [];
    if (whole || head.length < length || rows.length > (length > HEAD_BYTES ? 0 : 2)) return rows;
  }
}

const isNumber = (cell: string): boolean => Object.values(spellNumber(cell)).some((value) => !Number.isNaN(value));
const isValue = (cell: string): boolean => isNumber(cell) || /^\d[\d\s/.:TZ+-]+$/.test(cell);
const isData = ({ cells }: CandidateRow): boolean =>
  cells.every((cell) => isValue(cell) || isMissingNumberText(cell, NO_MISSING));
const filledWidth = ({ cells }: CandidateRow): number => cells.findLastIndex(Boolean) + 1;
const filledCells = ({ cells }: CandidateRow): number => cells.filter(Boolean).length;

function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

/** A first row with words in it is still data if its times, fractions or words are like those below it. */
function resemblesBody({ cells }: CandidateRow, body: CandidateRow[]): boolean {
  const below = (at: number): string[] => body.map((row) => row.cells[at]).filter(Boolean);
  const mostly = (at: number, test: (cell: string) => boolean): boolean =>
    below(at).filter(test).length > 0.5 * below(at).length;
  const isMeasured = (cell: string): boolean => isValue(cell) || looksLikeTime(cell);
  const namesValues = (cell: string, at: number): boolean =>
    !isMeasured(cell) && !isMissingNumberText(cell, NO_MISSING) && cell !== '\\N' && mostly(at, isMeasured);
  // Years and dates may name columns of numbers, so a whole number alone shows nothing.
  const isAlike = (cell: string, at: number): boolean => {
    if (looksLikeTime(cell)) return mostly(at, looksLikeTime);
    return isNumber(cell) ? /[.,]/.test(cell) && mostly(at, isNumber) : below(at).includes(cell);
  };
  return cells.some(isMeasured) && !cells.some(namesValues) && cells.some(isAlike);
}

/** R's write.table puts a quoted number before each row, and leaves that column out of the header. */
function withRowNumbers(rows: CandidateRow[], input: ByteSource): CandidateRow[] {
  const [header, ...body] = rows;
  const numbered = ({ width, from }: CandidateRow): boolean =>
    width === header.width + 1 && /^"\d+"/.test(readAt(input, from.offset, 20).toString('latin1'));
  const fits = header.width > 1 && body.every(numbered) && body.some(({ cells }) => cells.at(-1));
  return fits ? [{ ...header, cells: ['', ...header.cells], width: header.width + 1 }, ...body] : rows;
}

/** The names that pandas gives to the index and the columns of a bare array. */
const isNumbered = ({ cells }: CandidateRow): boolean =>
  cells.every((cell, at) => cell === (at === 0 ? '' : String(at - 1)));

/** Titles and group names are narrower than the table, or leave gaps that the next row of words fills. */
function headerByShape(rows: CandidateRow[]): CandidateRow {
  const width = commonest(rows.map((row) => row.width));
  const usual = commonest(rows.map(filledCells));
  const fits = (row: CandidateRow): boolean =>
    filledWidth(row) <= width && row.width >= usual && 2 * filledCells(row) > usual;
  let at = Math.max(0, rows.findIndex(fits));
  // Data that is wider than its header, as unquoted decimal commas make it, must not be taken for the header.
  if (at > 0 && isData(rows[at])) return rows[at - 1];
  const isBetter = (next: CandidateRow): boolean =>
    filledCells(next) > filledCells(rows[at]) + (rows[at].cells[0] === '' ? 1 : 0) && !next.cells.some(isValue);
  // Comments may be as wide as the table. A header may start with # too, but then values follow it.
  const afterComments = rows.findIndex((row, position) => position >= at && !row.cells[0].startsWith('#'));
  const [names, values] = rows.slice(afterComments, afterComments + 2).map(({ cells }) => cells.some(isValue));
  if (rows[at].cells[0].startsWith('# ') && !names && values && fits(rows[afterComments])) at = afterComments;
  while (at + 2 < rows.length && isBetter(rows[at + 1])) at++;
  return rows[at];
}

function candidateOf(
  rows: CandidateRow[],
  delimiter: string | undefined,
  { expected, format }: HeaderSearch,
): Candidate {
  // A name that is spelt closely counts under both forms, so a row of names beats a row of their labels.
  const forms = [foldName, looseName].map((form) => ({ form, sought: new Set(expected.map(form)) }));
  const pool = format.headerLine === undefined ? rows : rows.slice(0, 1);
  const matchesOf = (row: CandidateRow): number =>
    forms.reduce(
      (sum, { form, sought }) => sum + new Set(row.cells.map(form).filter((name) => sought.has(name))).size,
      0,
    );
  const scores = pool.map((row) => (expected.length > 0 ? matchesOf(row) : 0));
  const matches = Math.max(...scores);
  const shaped = headerByShape(pool);
  const header = scores[pool.indexOf(shaped)] === matches ? shaped : pool[scores.indexOf(matches)];
  const body = rows.slice(rows.indexOf(header) + 1);
  const fitting = body.filter((row) => row.width >= filledWidth(header) && filledWidth(row) <= header.width);
  return { delimiter, header, body, matches, agreement: body.length === 0 ? 0.5 : fitting.length / body.length };
}

function bestCandidate(
  input: ByteSource,
  top: RecordStart,
  delimiters: (string | undefined)[],
  search: HeaderSearch,
): Candidate | undefined {
  const divided = delimiters
    .flatMap((delimiter) => {
      const rows = firstRows(input, top, delimiter, search);
      return rows.length > 0 ? [candidateOf(withRowNumbers(rows, input), delimiter, search)] : [];
    })
    .filter(({ delimiter, header }) => delimiters.length === 1 || delimiter === undefined || header.width > 1);
  // A single column always agrees with itself, so it wins only by its name or for want of a table.
  const merit = ({ delimiter, agreement }: Candidate): number =>
    delimiter === undefined ? 0.3 : Math.round(agreement * 10) / 10;
  const isTop = (candidate: Candidate): number =>
    Number(candidate.delimiter !== undefined && candidate.header.line === top.line);
  return divided.sort((a, b) => b.matches - a.matches || merit(b) - merit(a) || isTop(b) - isTop(a))[0];
}

/** Finds the delimiter and the header row of delimited text that starts at `start`. */
export function findHeader(input: ByteSource, start: number, search: HeaderSearch): CsvHeader {
  const { format, limits } = search;
  const opening = readAt(input, start, HEAD_BYTES).toString('latin1');
  const declared = /^"?sep=([\t -~])"?[,;\t]*(?:\r\n?|\n)/i.exec(opening);
  const top = { offset: start + (declared?.[0].length ?? 0), line: declared ? 2 : 1 };
  const stated = search.sheet ? ',' : (declared?.[1] ?? format.delimiter);
  const present = DELIMITERS.filter((delimiter) => opening.includes(delimiter));
  // Only quoted names show that spaces divide them.
  if (/^"[^"\r\n]+"(?: "[^"\r\n]+")+[\r\n]/.test(opening)) present.push(' ');
  const best = bestCandidate(input, top, stated === undefined ? [...present, undefined] : [stated], search);
  if (best === undefined) {
    if (format.quote !== 'none' && /^\s*"[^"]|[,;\t|]"[^"]*$/.test(opening)) throw openQuote(top.line);
    const where = format.headerLine === undefined ? '' : ` from line ${format.headerLine} (format.headerLine) on`;
    throw new UserError(`The file is empty${where}: it has no header and no rows. Send a file with a header.`, 422);
  }
  const { delimiter, header, body, matches } = best;
  if (filledWidth(header) > limits.columns) throw pastLimit('columns', limits, 'The header has more', 'Send fewer');
  const found = { delimiter, matches, hasValues: body.some(({ cells }) => cells.some(isValue)) };
  if (
    matches > 0 ||
    format.headerLine !== undefined ||
    isNumbered(header) ||
    !(isData(header) || resemblesBody(header, body))
  ) {
    return { ...found, names: header.cells, headerLine: header.line, body: header.after };
  }
  if (search.headerOptional) {
    return { ...found, names: header.cells.map((_, position) => `column ${position + 1}`), body: header.from };
  }
  throw new UserError(
    `The file has no header: line ${header.line} holds values ("${excerpt(header.cells.join(delimiter))}"). Add a row of column names, or set format.headerLine if these are the names.`,
    422,
  );
}

import type { DecimalMark } from '../datasets/format.js';
import { UserError } from '../platform/errors.js';
import type { Limits } from '../platform/limits.js';
import { threadTask } from '../platform/threads.js';
import { INVALID, MISSING, excerpt, missingValuesOf } from '../formats/cells.js';
import { type MarkEvidence, markMatters, settleMarks } from './columns/decimals.js';
import { NumberReader } from './columns/numeric.js';
import { readBlocks } from '../formats/blocks.js';
import { withTable } from '../formats/borrow.js';
import { type Block, type FileTable, placeWord, textAt } from '../formats/table.js';
import { findColumn, listNames, needsOf } from '../formats/names.js';

export interface NumberColumnOptions {
  tempDir: string;
  limits: Limits;
  contentType?: string;
  /** Absent: all that have a name, which must be one or two. */
  columns?: string[];
}

export interface NumberColumns {
  names: string[];
  /** Of equal length, with finite values only. */
  columns: Float64Array[];
  /** Rows that were left out because a cell is missing. */
  missingRows: number;
}

interface NumberPass {
  /** For each column, its cells block by block. */
  pieces: Float64Array[][];
  evidence: MarkEvidence[];
  /** The first cell that is no number under the marks of this pass. */
  fault?: string;
}

/** Each value takes several times its 8 bytes while it is sorted and fitted. */
const MOST_ROWS = 50_000_000;

async function* allBlocks(table: FileTable, names?: string[]): AsyncGenerator<Block> {
  for (const part of table.parts) yield* readBlocks(table, part, names && needsOf(names));
}

async function chosenNames(table: FileTable, wanted: string[] | undefined): Promise<string[]> {
  const keys = new Set<string>();
  if (!table.names) for await (const block of allBlocks(table)) for (const name of block.names) keys.add(name);
  // Spreadsheets leave empty columns without a name, and pandas its row numbers.
  const names = (table.names ?? [...keys]).filter((name) => name !== '' && name !== '__index_level_0__');
  const absent = (wanted ?? []).filter((name) => findColumn(names, name) < 0);
  if (absent.length > 0)
    throw new UserError(`columns: the file lacks ${listNames(absent)}; it has ${listNames(names) || 'none'}.`, 422);
  if (wanted !== undefined || names.length === 1 || names.length === 2) return wanted ?? names;
  throw new UserError(
    `The file has ${names.length} columns (${listNames(names)}), but values take one and points two. Choose with the field columns, such as ["x","y"].`,
    422,
  );
}

async function readPass(table: FileTable, names: string[], marks: DecimalMark[]): Promise<NumberPass> {
  const readers = marks.map(
    (mark) => new NumberReader({ missing: missingValuesOf([]), mark, sheet: table.format.type === 'xlsx' }),
  );
  const pass: NumberPass = { pieces: names.map(() => []), evidence: readers.map(({ evidence }) => evidence) };
  let rows = 0;
  for await (const block of allBlocks(table, names)) {
    for (const { line, reason, text } of block.rejections) {
      throw new UserError(
        `The file cannot be read at ${placeWord(table)} ${line} ("${text}"). ${reason} Mend or remove it.`,
        422,
      );
    }
    rows += block.rows;
    if (rows > MOST_ROWS) throw new UserError(`The file has more than ${MOST_ROWS} rows. Send a sample of them.`, 413);
    readers.forEach((reader, column) => {
      const values = new Float64Array(block.rows).fill(MISSING);
      const cells = block.columns[column];
      if (cells) reader.read(cells, values);
      pass.pieces[column].push(values);
      const row = pass.fault ? -1 : Math.max(values.indexOf(INVALID), values.indexOf(-INVALID));
      if (row < 0) return;
      pass.fault = `"${excerpt(textAt(block.columns[column], row))}" in column "${names[column]}" on ${placeWord(table)} ${block.lineOf(row)}`;
    });
  }
  return pass;
}

function marksOf(table: FileTable, names: string[], { evidence, pieces }: NumberPass): DecimalMark[] {
  const filled = pieces[0].reduce((sum, { length }) => sum + length, 0);
  const columns = names.map((name, at) => ({ name, evidence: evidence[at], filled }));
  try {
    const { marks, warnings } = settleMarks(columns, { remembered: {} }, table.format);
    if (warnings.length > 0) throw new UserError(warnings[0].replace('was read as', 'may be'));
    return marks;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    // There is no dataset here whose setting could settle it.
    throw new UserError(
      error.message.replace(/Set format\.decimal.*/, 'Send it with commas between cells and a point in numbers.'),
      422,
    );
  }
}

function completeRows(pieces: Float64Array[][]): Omit<NumberColumns, 'names'> {
  const rows = pieces[0].reduce((sum, { length }) => sum + length, 0);
  const columns = pieces.map(() => new Float64Array(rows));
  let kept = 0;
  pieces[0].forEach(({ length }, block) => {
    const cells = pieces.map((column) => column[block]);
    for (let row = 0; row < length; row++) {
      let complete = true;
      for (let column = 0; column < cells.length; column++) {
        columns[column][kept] = cells[column][row] + 0;
        complete &&= !Number.isNaN(cells[column][row]);
      }
      if (complete) kept++;
    }
  });
  return { columns: columns.map((column) => column.subarray(0, kept)), missingRows: rows - kept };
}

/** The work of `readNumberColumns`, for a thread. */
function gatherNumberColumns(
  path: string,
  { tempDir, limits, contentType, columns }: NumberColumnOptions,
): Promise<NumberColumns> {
  const request = { format: {}, contentType, expected: columns ?? [], headerOptional: true, constants: {}, limits };
  return withTable(path, tempDir, request, async (table) => {
    const names = await chosenNames(table, columns);
    let pass = await readPass(
      table,
      names,
      names.map(() => '.'),
    );
    const marks = marksOf(table, names, pass);
    if (marks.some((mark, column) => mark !== '.' && markMatters(pass.evidence[column])))
      pass = await readPass(table, names, marks);
    if (pass.fault) throw new UserError(`${pass.fault} is not a finite number. Mend it, or leave the cell empty.`, 422);
    return { names, ...completeRows(pass.pieces) };
  });
}

/** Reads one or two whole columns of numbers from a file, whose header is optional. */
export const readNumberColumns = threadTask(import.meta.url, gatherNumberColumns);

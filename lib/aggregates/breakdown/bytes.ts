import { ByteReader, ByteWriter, CorruptProfileError } from '../bytes.js';
import { type Breakdown, type CellSums, type Grouping, MOST_COLUMNS, noSums } from './breakdown.js';

const VERSION = 1;
/** Bits that say which of a column's sums are written. The others are all 0. */
const [EMPTY, ZEROS, LOGS, SAME_EMPTY, SAME_LOG] = [1, 2, 4, 8, 16];

/** Logs are written as what their mean leaves over, which mostly fits a byte. Columns often lack the same cells. */
function writeSums(writer: ByteWriter, rows: Float64Array, { empty, zeros, logs }: CellSums, before?: CellSums): void {
  let sized = 0;
  let total = 0;
  let flags = 0;
  let sameEmpty = before !== undefined;
  for (let at = 0; at < rows.length; at++) {
    sized += rows[at] - empty[at] - zeros[at];
    total += logs[at];
    flags |= (empty[at] === 0 ? 0 : EMPTY) | (zeros[at] === 0 ? 0 : ZEROS) | (logs[at] === 0 ? 0 : SAME_LOG);
    sameEmpty &&= empty[at] === before!.empty[at];
  }
  const mean = Math.round(total / Math.max(1, sized));
  const restAt = (at: number): number => logs[at] - mean * (rows[at] - empty[at] - zeros[at]);
  if (flags & EMPTY && sameEmpty) flags ^= EMPTY | SAME_EMPTY;
  for (let at = 0; at < rows.length && flags & SAME_LOG; at++) if (restAt(at) !== 0) flags ^= SAME_LOG | LOGS;
  writer.integer(flags);
  if (flags & EMPTY) writeCounts(writer, empty);
  if (flags & ZEROS) writeCounts(writer, zeros);
  if (flags & (LOGS | SAME_LOG)) writer.signed(mean);
  if (flags & LOGS) for (let at = 0; at < rows.length; at++) writer.signed(restAt(at));
}

function readSums(reader: ByteReader, rows: Float64Array, { empty, zeros, logs }: CellSums, before?: CellSums): void {
  const flags = reader.integer();
  if (flags & EMPTY) readCounts(reader, empty);
  if (flags & SAME_EMPTY && before) empty.set(before.empty);
  if (flags & ZEROS) readCounts(reader, zeros);
  const mean = flags & (LOGS | SAME_LOG) ? reader.signed() : 0;
  for (let at = 0; at < rows.length; at++)
    logs[at] = mean * (rows[at] - empty[at] - zeros[at]) + (flags & LOGS ? reader.signed() : 0);
}

/** Each count shares a number with the zeros before it, up to this many. */
const ZERO_RUN = 8;

function writeCounts(writer: ByteWriter, counts: Float64Array): void {
  for (let at = 0; at < counts.length; at++) {
    const from = at;
    while (counts[at] === 0 && at - from < ZERO_RUN - 1 && at < counts.length - 1) at++;
    writer.integer(counts[at] * ZERO_RUN + (at - from));
  }
}

function readCounts(reader: ByteReader, counts: Float64Array): void {
  for (let at = 0; at < counts.length; at++) {
    const packed = reader.integer();
    at += packed % ZERO_RUN;
    counts[at] = Math.floor(packed / ZERO_RUN);
  }
}

export function encodeBreakdown({ columns, groupings }: Breakdown): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(VERSION);
  writer.json(columns);
  writer.integer(groupings.length);
  for (const { column, type, values, rows, sums } of groupings) {
    writer.integer(2 * columns.indexOf(column) + Number(type === 'numeric'));
    // No value holds a NUL, which is replaced when a cell is read.
    writer.block(Buffer.from(values.join('\0')));
    writer.integers(rows);
    sums.forEach((own, at) => writeSums(writer, rows, own, at > 0 ? sums[at - 1] : undefined));
  }
  return writer.written();
}

export function decodeBreakdown(bytes: Uint8Array): Breakdown {
  const reader = new ByteReader(bytes);
  const version = reader.integer();
  if (version !== VERSION)
    throw new CorruptProfileError(`a breakdown is in format ${version}, and this release reads format ${VERSION}`);
  const columns = reader.texts();
  if (columns.length > 2 * MOST_COLUMNS) throw new CorruptProfileError('a breakdown names too many columns');
  const groupings: Grouping[] = [];
  for (let left = reader.integer(); left > 0; left--) {
    const tag = reader.integer();
    const column = columns.at(Math.floor(tag / 2));
    if (column === undefined) throw new CorruptProfileError('a breakdown names no column');
    const values = Buffer.from(reader.block()).toString().split('\0');
    const rows = reader.integers(values.length);
    const sums = noSums(columns.length, values.length);
    sums.forEach((own, at) => readSums(reader, rows, own, at > 0 ? sums[at - 1] : undefined));
    groupings.push({ column, type: tag % 2 ? 'numeric' : 'categorical', values, rows, sums });
  }
  reader.end();
  return { columns, groupings };
}

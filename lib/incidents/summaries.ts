import { deflateRawSync, inflateRawSync } from 'node:zlib';
import pg from 'pg';
import { breakdownKind } from '../aggregates/breakdown/kind.js';
import { ByteReader, ByteWriter } from '../aggregates/bytes.js';
import type { WindowChecker } from '../checks/checker.js';
import { epochMs } from '../checks/store.js';
import { binaryRows } from '../platform/binary-rows.js';
import { executeBulk } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Database, Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { Checkpoint } from './finder.js';
import { summariseWithLayout } from './schema/layout.js';
import { EMPTY_WINDOW, type WindowSummary } from './signals/summary.js';

const pack = (value: unknown): Buffer => deflateRawSync(JSON.stringify(value));
/** Buffers under 4 KiB come from Node's pool, and most summaries fit one. */
const INFLATING = { chunkSize: 2048 };
const unpack = <T>(bytes: Uint8Array): T => JSON.parse(inflateRawSync(bytes, INFLATING).toString()) as T;

/** The bytes have no version of their own: raising `RULES_VERSION` has every summary made again. */
export function encodeSummary({ breakdown, ...rest }: WindowSummary): Uint8Array {
  const writer = new ByteWriter();
  writer.block(pack(rest));
  writer.block(breakdown ? breakdownKind.encode(breakdown) : new Uint8Array());
  return Uint8Array.from(writer.written());
}

/** The breakdown is decoded at its first use, since a search looks into few of those that it recalls. */
export function decodeSummary(bytes: Uint8Array): WindowSummary {
  const reader = new ByteReader(bytes);
  const [summary, encoded] = [unpack<WindowSummary>(reader.block()), reader.block()];
  if (encoded.length === 0) return summary;
  let breakdown: WindowSummary['breakdown'];
  const get = () => (breakdown ??= breakdownKind.decode(encoded));
  return Object.defineProperty(summary, 'breakdown', { get, enumerable: true });
}

export const EMPTY_SUMMARY = encodeSummary(EMPTY_WINDOW);

/** Undefined when retention has dropped the window's profiles. */
export async function summaryOf(checker: WindowChecker, window: Span): Promise<Uint8Array | undefined> {
  const profiles = await checker.profilesOf(window);
  return profiles && encodeSummary(summariseWithLayout(profiles.rows, profiles));
}

export interface SearchedWindow extends Span {
  summary: Uint8Array;
  /** Windows with equal checkpoints share one. */
  checkpoint(): Checkpoint;
}

/** Most windows are uneventful, and have the checkpoint of the one before. */
function checkpointReader(): (bytes: Buffer) => Checkpoint {
  let last: { bytes: Buffer; checkpoint: Checkpoint } | undefined;
  return (bytes) => {
    if (!last?.bytes.equals(bytes)) last = { bytes, checkpoint: unpack<Checkpoint>(bytes) };
    return last.checkpoint;
  };
}

/** The last `before` windows that start before `from`, and all later ones, in time order. */
export async function loadSummaries(
  db: Database,
  datasetId: string,
  from: number,
  before: number,
): Promise<SearchedWindow[]> {
  const select = `SELECT ${epochMs('start')}, ${epochMs('"end"')},
    summary, checkpoint FROM window_summaries WHERE "datasetId" = ${pg.escapeLiteral(datasetId)}`;
  const instant = Number.isFinite(from) ? `to_timestamp(${from / 1000})` : `'${from}'`;
  const rows = await binaryRows(
    db.pool,
    `(${select} AND start < ${instant} ORDER BY start DESC LIMIT ${before}) UNION ALL (${select} AND start >= ${instant})`,
  );
  const readCheckpoint = checkpointReader();
  return rows
    .map(([start, end, summary, checkpoint]) => ({
      start: start.readDoubleBE(),
      end: end.readDoubleBE(),
      summary,
      checkpoint: () => readCheckpoint(checkpoint),
    }))
    .sort((a, b) => a.start - b.start);
}

export interface SummaryWriter {
  add(window: Span, summary: Uint8Array, checkpoint: Checkpoint): Promise<void>;
  flush(): Promise<void>;
}

const FLUSH_BYTES = 2 ** 20;

const INSERT_SUMMARIES = `
  INSERT INTO window_summaries ("datasetId", start, "end", summary, checkpoint)
  SELECT $1, start, stop, decode(summary, 'base64'), decode(checkpoint, 'base64')
  FROM json_to_recordset($2) AS r(start timestamptz, stop timestamptz, summary text, checkpoint text)`;

export function dropSummaries(tx: Transaction, datasetId: string, from: number): Promise<void> {
  const sql = 'DELETE FROM window_summaries WHERE "datasetId" = $1 AND start >= to_timestamp($2)';
  return executeBulk(tx, sql, [datasetId, from / 1000]);
}

export function summaryWriter(tx: Transaction, datasetId: string): SummaryWriter {
  let [held, bytes] = [[] as string[], 0];

  async function flush(): Promise<void> {
    if (held.length > 0) await executeBulk(tx, INSERT_SUMMARIES, [datasetId, `[${held.join()}]`]);
    [held, bytes] = [[], 0];
  }

  return {
    flush,
    async add({ start, end }, summary, checkpoint) {
      const row = JSON.stringify({
        start: iso(start),
        stop: iso(end),
        summary: Buffer.from(summary).toString('base64'),
        checkpoint: pack(checkpoint).toString('base64'),
      });
      held.push(row);
      if ((bytes += row.length) >= FLUSH_BYTES) await flush();
    },
  };
}

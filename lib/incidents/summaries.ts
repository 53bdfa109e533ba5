import { deflateRawSync, inflateRawSync } from 'node:zlib';
import pg from 'pg';
import { breakdownKind } from '../aggregates/breakdown/kind.js';
import { ByteReader, ByteWriter } from '../aggregates/bytes.js';
import type { WindowChecker } from '../checks/checker.js';
import { binaryRows } from '../platform/binary-rows.js';
import { executeBulk } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Database, Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { Checkpoint } from './finder.js';
import { summariseWithLayout } from './schema/layout.js';
import { EMPTY_WINDOW, type WindowSummary } from './signals/summary.js';

const pack = (value: unknown): Buffer => deflateRawSync(JSON.stringify(value));
const unpack = <T>(bytes: Uint8Array): T => JSON.parse(inflateRawSync(bytes).toString()) as T;

/** The bytes have no version of their own: raising `RULES_VERSION` has every summary made again. */
export function encodeSummary({ breakdown, ...rest }: WindowSummary): Uint8Array {
  const writer = new ByteWriter();
  writer.block(pack(rest));
  writer.block(breakdown ? breakdownKind.encode(breakdown) : new Uint8Array());
  return Uint8Array.from(writer.written());
}

export function decodeSummary(bytes: Uint8Array): WindowSummary {
  const reader = new ByteReader(bytes);
  const [rest, breakdown] = [unpack<WindowSummary>(reader.block()), reader.block()];
  return breakdown.length > 0 ? { ...rest, breakdown: breakdownKind.decode(breakdown) } : rest;
}

export const EMPTY_SUMMARY = encodeSummary(EMPTY_WINDOW);

/** Undefined when retention has dropped the window's profiles. */
export async function summaryOf(checker: WindowChecker, window: Span): Promise<Uint8Array | undefined> {
  const profiles = await checker.profilesOf(window);
  return profiles && encodeSummary(summariseWithLayout(profiles.rows, profiles));
}

export interface SearchedWindow extends Span {
  summary: Uint8Array;
  checkpoint(): Checkpoint;
}

/** The last `before` windows that start before `from`, and all later ones, in time order. */
export async function loadSummaries(
  db: Database,
  datasetId: string,
  from: number,
  before: number,
): Promise<SearchedWindow[]> {
  const select = `SELECT (extract(epoch FROM start) * 1000)::float8, (extract(epoch FROM "end") * 1000)::float8,
    summary, checkpoint FROM window_summaries WHERE "datasetId" = ${pg.escapeLiteral(datasetId)}`;
  const instant = Number.isFinite(from) ? `to_timestamp(${from / 1000})` : `'${from}'`;
  const rows = await binaryRows(
    db.pool,
    `(${select} AND start < ${instant} ORDER BY start DESC LIMIT ${before}) UNION ALL (${select} AND start >= ${instant})`,
  );
  return rows
    .map(([start, end, summary, checkpoint]) => ({
      start: start.readDoubleBE(),
      end: end.readDoubleBE(),
      summary,
      checkpoint: () => unpack<Checkpoint>(checkpoint),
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

/** Replaces the stored windows from `from` on. */
export async function summaryWriter(tx: Transaction, datasetId: string, from: number): Promise<SummaryWriter> {
  const start = Number.isFinite(from) ? { gte: new Date(from) } : undefined;
  await tx.windowSummary.deleteMany({ where: { datasetId, start } });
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

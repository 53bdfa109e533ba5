import pg from 'pg';
import type { WindowChecker } from '../checks/checker.js';
import { epochMs } from '../checks/store.js';
import { binaryRows } from '../platform/binary-rows.js';
import { executeBulk } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Database, Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { SearchedWindow } from './encoded-finder.js';
import { summariseWithLayout } from './schema/layout.js';
import { encodeSummary } from './summary-bytes.js';

/** Undefined when retention has dropped the window's profiles. */
export async function summaryOf(checker: WindowChecker, window: Span): Promise<Uint8Array | undefined> {
  const profiles = await checker.profilesOf(window);
  return profiles && encodeSummary(summariseWithLayout(profiles.rows, profiles));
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
  return rows
    .map(([start, end, summary, checkpoint]) => ({
      start: start.readDoubleBE(),
      end: end.readDoubleBE(),
      summary,
      checkpoint,
    }))
    .sort((a, b) => a.start - b.start);
}

const FLUSH_BYTES = 2 ** 20;

// The bytes travel as one binary value that the server cuts up: an array of them would go as hexadecimal text.
// Positions in it start at 1.
const INSERT_SUMMARIES = `
  INSERT INTO window_summaries ("datasetId", start, "end", summary, checkpoint)
  SELECT $1, start, stop, substring($2::bytea FROM at FOR "summaryLength"),
    substring($2::bytea FROM at + "summaryLength" FOR "checkpointLength")
  FROM json_to_recordset($3) AS r(start timestamptz, stop timestamptz, at int, "summaryLength" int, "checkpointLength" int)`;

export function dropSummaries(tx: Transaction, datasetId: string, from: number): Promise<void> {
  const sql = 'DELETE FROM window_summaries WHERE "datasetId" = $1 AND start >= to_timestamp($2)';
  return executeBulk(tx, sql, [datasetId, from / 1000]);
}

export async function saveSummaries(
  tx: Transaction,
  datasetId: string,
  windows: AsyncIterable<SearchedWindow>,
): Promise<void> {
  let [rows, parts, at] = [[] as object[], [] as Uint8Array[], 1];
  async function flush(): Promise<void> {
    if (rows.length > 0)
      await executeBulk(tx, INSERT_SUMMARIES, [datasetId, Buffer.concat(parts), JSON.stringify(rows)]);
    [rows, parts, at] = [[], [], 1];
  }
  for await (const { start, end, summary, checkpoint } of windows) {
    rows.push({
      start: iso(start),
      stop: iso(end),
      at,
      summaryLength: summary.length,
      checkpointLength: checkpoint.length,
    });
    parts.push(summary, checkpoint);
    if ((at += summary.length + checkpoint.length) > FLUSH_BYTES) await flush();
  }
  await flush();
}

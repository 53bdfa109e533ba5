import pg from 'pg';
import type { Definition } from '../datasets/definition.js';
import { binaryRows } from '../platform/binary-rows.js';
import type { Database } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { Part, SliceReader } from './profile-store.js';
import { segmentOf } from './series.js';
import { type FilledWindow, hull, positionOf } from './timeline.js';

/** The most that one statement reads ahead. A profile has no more values than cells. */
const AHEAD_CELLS = 1_000_000;
const AHEAD_WINDOWS = 50;

type StoredPart = Part & { windowStart: number };

const FIELDS = `coalesce(extract(epoch FROM "windowStart") * 1000, 0)::float8, "segmentColumn", "segmentValue", rows::float8, bytes`;

function selectSlices(datasetId: string, span: Span | null): string {
  const instant = (at: number): string => `to_timestamp(${at / 1000})`;
  const when = span
    ? `"windowStart" >= ${instant(span.start)} AND "windowStart" < ${instant(span.end)}`
    : '"windowStart" IS NULL';
  const where = `"datasetId" = ${pg.escapeLiteral(datasetId)} AND ${when}`;
  // One statement, so that a rollup made meanwhile is seen either whole or not at all.
  return `SELECT ${FIELDS}, false FROM slices WHERE "rollupId" IS NULL AND ${where}
          UNION ALL SELECT ${FIELDS}, true FROM rollups WHERE ${where}`;
}

async function readSlices(db: Database, datasetId: string, span: Span | null): Promise<StoredPart[]> {
  const stored = await binaryRows(db.pool, selectSlices(datasetId, span));
  return stored.map(([start, column, value, rows, bytes, summed]) => ({
    windowStart: start.readDoubleBE(),
    segment: segmentOf({ segmentColumn: column.toString(), segmentValue: value.toString() }),
    rows: rows.readDoubleBE(),
    bytes,
    summed: summed[0] === 1,
  }));
}

/** The window at `first`, and as many of those that follow it without a gap as are small together. */
function runFrom(windows: FilledWindow[], first: number, { columns = [], segments }: Definition): FilledWindow[] {
  const mostRows = AHEAD_CELLS / (columns.length * (1 + segments.length));
  const most = Math.min(windows.length, first + AHEAD_WINDOWS);
  let end = first + 1;
  for (let { rows } = windows[first]; end < most && windows[end].start === windows[end - 1].end; end++)
    if ((rows += windows[end].rows) > mostRows) break;
  return windows.slice(first, end);
}

/** `upcoming` are the windows that will be asked for in time order. Small ones are read several to a statement. */
export function storedSlices(
  db: Database,
  { id, definition }: { id: string; definition: Definition },
  upcoming: FilledWindow[] = [],
): SliceReader {
  const waiting = new Map<number, Promise<StoredPart[]>>();
  let unread = 0;
  return async (span) => {
    const at = span ? positionOf(upcoming, span.start) : -1;
    const window = upcoming[at] as FilledWindow | undefined;
    if (!window || window.start !== span?.start || window.end !== span.end) return readSlices(db, id, span);
    if (at >= unread) {
      const run = runFrom(upcoming, at, definition);
      const parts = readSlices(db, id, hull(run));
      waiting.clear();
      for (const { start } of run) waiting.set(start, parts);
      unread = at + run.length;
    }
    const parts = waiting.get(window.start) ?? readSlices(db, id, window);
    waiting.delete(window.start);
    return (await parts).filter(({ windowStart }) => windowStart === window.start);
  };
}

import pg from 'pg';
import { binaryRows } from '../platform/binary-rows.js';
import type { Database } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { StoredSlice, SliceReader } from './profile-store.js';
import { segmentOf } from './series.js';
import { hull } from '../windows/timeline.js';

/** The most that one statement reads of several windows. */
const AHEAD_BYTES = 4 * 2 ** 20;
const AHEAD_WINDOWS = 50;

type DatedSlice = StoredSlice & { windowStart: number };

const START = 'coalesce(extract(epoch FROM "windowStart") * 1000, 0)::float8 AS start';
const FIELDS = `${START}, "segmentColumn", "segmentValue", rows::float8, bytes`;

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

async function readSlices(db: Database, datasetId: string, span: Span | null): Promise<DatedSlice[]> {
  const stored = await binaryRows(db.pool, selectSlices(datasetId, span));
  return stored.map(([start, column, value, rows, bytes, summed]) => ({
    windowStart: start.readDoubleBE(),
    segment: segmentOf({ segmentColumn: column.toString(), segmentValue: value.toString() }),
    rows: rows.readDoubleBE(),
    bytes,
    summed: summed[0] === 1,
  }));
}

/** Neighbouring windows that are small together. */
interface Stretch {
  windows: Span[];
  bytes: number;
  read: boolean;
}

/** By window start. Settings cannot tell the sizes, since slices keep the columns and segments that were removed. */
async function stretchesOf(db: Database, datasetId: string, windows: Span[]): Promise<Map<number, Stretch>> {
  const { rows } = await db.pool.query<[number, number]>({
    text: `SELECT start, sum(octet_length(bytes))::float8 FROM (${selectSlices(datasetId, hull(windows))}) s GROUP BY 1`,
    rowMode: 'array',
  });
  const sizes = new Map(rows);
  const stretches = new Map<number, Stretch>();
  let last: Stretch | undefined;
  for (const window of windows) {
    const bytes = sizes.get(window.start) ?? 0;
    const follows = last?.windows.at(-1)?.end === window.start;
    if (!last || !follows || last.windows.length === AHEAD_WINDOWS || last.bytes + bytes > AHEAD_BYTES)
      last = { windows: [], bytes: 0, read: false };
    last.windows.push(window);
    last.bytes += bytes;
    stretches.set(window.start, last);
  }
  return stretches;
}

/** `upcoming` are the windows that will be asked for in time order. Small ones are read several to a statement. */
export function storedSlices(db: Database, { id }: { id: string }, upcoming: Span[] = []): SliceReader {
  const ends = new Map(upcoming.map(({ start, end }) => [start, end]));
  let stretches: Promise<Map<number, Stretch>> | undefined;
  let held: { stretch: Stretch; slices: Promise<DatedSlice[]> } | undefined;
  return async (span) => {
    // Finding the sizes takes a statement too, so two windows gain nothing.
    if (!span || upcoming.length < 3 || ends.get(span.start) !== span.end) return readSlices(db, id, span);
    const stretch = (await (stretches ??= stretchesOf(db, id, upcoming))).get(span.start)!;
    if (!stretch.read && stretch.windows.length > 1) {
      stretch.read = true;
      held = { stretch, slices: readSlices(db, id, hull(stretch.windows)) };
    }
    if (held?.stretch !== stretch) return readSlices(db, id, span);
    return (await held.slices).filter(({ windowStart }) => windowStart === span.start);
  };
}

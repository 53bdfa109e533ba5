import { baselineRules } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { iso } from '../platform/clock.js';
import type { Database } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { StoredWindow } from './due.js';
import { type StoredVerdict, verdictsOf } from './stored-verdicts.js';
import { type SeriesFields, type SeriesVerdicts, seriesKey, seriesOf } from './series.js';

/** Exact for whole seconds, on which windows start. `extract` goes through a decimal, which takes several times as long. */
export const epochMs = (column: string): string => `date_part('epoch', ${column}) * 1000`;

type WindowRow = [start: number, end: number, rows: number, version: number, fingerprint: string | null, reads: Span[]];

const ALL_TIME = { start: -Infinity, end: Infinity };

/** Every window that has or had rows and starts in `span`, in time order. */
export async function loadWindows(db: Database, datasetId: string, span: Span = ALL_TIME): Promise<StoredWindow[]> {
  // OFFSET 0 keeps the planner to one index probe a window, also before it has analysed a backfill.
  const { rows } = await db.pool.query<WindowRow>({
    text: `SELECT ${epochMs('w.start')} AS start, ${epochMs('w."end"')} AS "end", w.rows::float8, w.version, c.fingerprint, c.reads
     FROM windows w LEFT JOIN LATERAL (
       SELECT fingerprint, reads FROM window_checks WHERE "datasetId" = $1 AND "windowStart" = w.start OFFSET 0) c ON true
     WHERE w."datasetId" = $1 AND w.start >= to_timestamp($2) AND w.start < to_timestamp($3) ORDER BY w.start`,
    values: [datasetId, span.start / 1000, span.end / 1000],
    rowMode: 'array',
  });
  return rows.map(([start, end, rows, version, fingerprint, reads]) => ({
    start,
    end,
    rows,
    version,
    check: fingerprint === null ? null : { fingerprint, reads },
  }));
}

/** Of the windows that start before `until`. */
export async function sumOfVersions(db: Database, datasetId: string, until: number): Promise<number> {
  const { rows } = await db.pool.query<{ sum: number }>(
    'SELECT coalesce(sum(version), 0)::float8 AS sum FROM windows WHERE "datasetId" = $1 AND start < $2',
    [datasetId, iso(until)],
  );
  return rows[0].sum;
}

/** Changes whenever reference data does, if a column compares with it or a model is calibrated on it. */
export async function referencePrint(db: Database, { id, definition }: Dataset): Promise<string> {
  if (!definition.model && !baselineRules(definition).some(({ type }) => type === 'reference')) return '';
  const { rows } = await db.pool.query<{ print: string | null }>(
    `SELECT md5(string_agg(id::text, ',' ORDER BY id)) AS print FROM slices
     WHERE "rollupId" IS NULL AND "datasetId" = $1 AND "windowStart" IS NULL`,
    [id],
  );
  return rows[0].print ?? '';
}

/** The stored verdicts of the windows that start in `span`, by window start in time order. */
export async function loadVerdicts(
  db: Database,
  { id, definition }: Dataset,
  span: Span,
): Promise<Map<number, SeriesVerdicts[]>> {
  const { rows } = await db.pool.query<SeriesFields & { start: number; results: StoredVerdict[] }>(
    `SELECT ${epochMs('"windowStart"')} AS start, "column", "segmentColumn", "segmentValue", results FROM column_results
     WHERE "datasetId" = $1 AND "segmentColumn" = ANY($2) AND "windowStart" >= $3 AND "windowStart" < $4`,
    [id, ['', ...definition.segments], iso(span.start), new Date(span.end)],
  );
  const windows = new Map<number, Map<string, SeriesVerdicts>>();
  for (const row of rows.sort((a, b) => a.start - b.start)) {
    const bySeries = windows.get(row.start) ?? new Map<string, SeriesVerdicts>();
    windows.set(row.start, bySeries);
    const series = seriesOf(row);
    // Release 0.1.0 may have stored one segment under two spellings. One stands for it until the window is scored again.
    if (!bySeries.has(seriesKey(series)) || row.segmentValue === series.segment?.value)
      bySeries.set(seriesKey(series), { ...series, verdicts: verdictsOf(row.results) });
  }
  return new Map([...windows].map(([start, bySeries]) => [start, [...bySeries.values()]]));
}

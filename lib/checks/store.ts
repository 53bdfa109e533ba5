import { baselineRules } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { iso } from '../platform/clock.js';
import type { Database, Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { StoredWindow } from './due.js';
import { type Status, type Verdict, gravest } from './result.js';
import { type SeriesFields, type SeriesVerdicts, seriesFields, seriesOf } from './series.js';

const epochMs = (column: string): string => `(extract(epoch FROM ${column}) * 1000)::float8`;

/** Every window that has or had rows, in time order. */
export async function loadWindows(db: Database, datasetId: string): Promise<StoredWindow[]> {
  const { rows } = await db.pool.query<Omit<StoredWindow, 'check'> & { fingerprint: string | null; reads: Span[] }>(
    `SELECT ${epochMs('w.start')} AS start, ${epochMs('w."end"')} AS "end", w.rows::float8, w.version, c.fingerprint, c.reads
     FROM windows w LEFT JOIN window_checks c ON c."datasetId" = w."datasetId" AND c."windowStart" = w.start
     WHERE w."datasetId" = $1 ORDER BY w.start`,
    [datasetId],
  );
  return rows.map(({ start, end, rows, version, fingerprint, reads }) => ({
    start,
    end,
    rows,
    version,
    check: fingerprint === null ? null : { fingerprint, reads },
  }));
}

/** Changes whenever reference data that some column compares with does. */
export async function referencePrint(db: Database, { id, definition }: Dataset): Promise<string> {
  if (!baselineRules(definition).some(({ type }) => type === 'reference')) return '';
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
  const { rows } = await db.pool.query<SeriesFields & { start: number; results: Verdict[] }>(
    `SELECT ${epochMs('"windowStart"')} AS start, "column", "segmentColumn", "segmentValue", results FROM column_results
     WHERE "datasetId" = $1 AND "segmentColumn" = ANY($2) AND "windowStart" >= $3 AND "windowStart" < $4`,
    [id, ['', ...definition.segments], iso(span.start), new Date(span.end)],
  );
  const windows = new Map<number, SeriesVerdicts[]>();
  for (const row of rows.sort((a, b) => a.start - b.start)) {
    if (!windows.has(row.start)) windows.set(row.start, []);
    windows.get(row.start)?.push({ ...seriesOf(row), verdicts: row.results });
  }
  return windows;
}

const statusOf = ({ verdicts }: SeriesVerdicts): Status => gravest(verdicts.map(({ status }) => status));

/** A window whose columns were all skipped was not checked, whatever its volume says. */
export function windowStatus(series: SeriesVerdicts[]): Status {
  const columns = series.filter(({ column }) => column !== null).map(statusOf);
  const volume = series.filter(({ column }) => column === null).map(statusOf);
  if (columns.length === 0) return gravest(volume);
  const status = gravest(columns);
  return status !== 'skipped' && volume.includes('drift') ? 'drift' : status;
}

export interface CheckRecord {
  window: StoredWindow;
  status: Status;
  reads: Span[];
  fingerprint: string;
}

/** Writes a run's results inside its transaction, a hundred rows at a time. */
export interface ResultWriter {
  /** Drops all that is stored of a window. */
  clear(window: Span): void;
  write(window: Span, series: SeriesVerdicts[]): Promise<void>;
  record(check: CheckRecord): void;
  /** For a window whose thresholds moved while its scores stayed. */
  restate(window: Span, status: Status): Promise<void>;
  flush(): Promise<void>;
}

const FLUSH_ROWS = 100;

/** What waits to be saved. `verdicts` has the JSON of each of `series`. */
interface Held {
  cleared: Date[];
  series: object[];
  verdicts: string[];
  checks: object[];
}

const nothingHeld = (): Held => ({ cleared: [], series: [], verdicts: [], checks: [] });

export function resultWriter(tx: Transaction, datasetId: string, now: number): ResultWriter {
  let held = nothingHeld();
  let saving = Promise.resolve();
  let segmentColumns: string[] | undefined;

  /** Naming them lets the primary key find a window's rows. Settings cannot tell, as a segment may have been removed. */
  async function storedSegmentColumns(): Promise<string[]> {
    const rows = await tx.$queryRaw<{ name: string }[]>`
      WITH RECURSIVE found(name) AS (
        SELECT ''::text UNION ALL
        SELECT (SELECT min("segmentColumn") FROM column_results WHERE "datasetId" = ${datasetId}::uuid AND "segmentColumn" > name)
        FROM found WHERE name IS NOT NULL)
      SELECT name FROM found WHERE name IS NOT NULL`;
    return rows.map(({ name }) => name);
  }

  async function save({ cleared, series, verdicts, checks }: Held): Promise<void> {
    if (cleared.length > 0) {
      segmentColumns ??= await storedSegmentColumns();
      const where = { datasetId, windowStart: { in: cleared } };
      await tx.columnResult.deleteMany({ where: { ...where, segmentColumn: { in: segmentColumns } } });
      await tx.windowCheck.deleteMany({ where });
    }
    if (series.length > 0) {
      // The verdicts are most of the bytes. A line each needs no escaping, as an array's entries would.
      await tx.$executeRaw`
        INSERT INTO column_results ("datasetId", "windowStart", "windowEnd", "column", "segmentColumn", "segmentValue", status, outcomes, results)
        SELECT ${datasetId}::uuid, start, stop, col, seg, val, status, string_to_array(outcomes, ' '), results::json
        FROM ROWS FROM (
          json_to_recordset(${JSON.stringify(series)}::json)
            AS (start timestamptz, stop timestamptz, col text, seg text, val text, status text, outcomes text),
          unnest(string_to_array(${verdicts.join('\n')}, chr(10)))
        ) AS r(start, stop, col, seg, val, status, outcomes, results)
        ON CONFLICT ("datasetId", "segmentColumn", "windowStart", "column", "segmentValue")
        DO UPDATE SET status = excluded.status, outcomes = excluded.outcomes, results = excluded.results`;
    }
    if (checks.length > 0) {
      await tx.$executeRaw`
        INSERT INTO window_checks ("datasetId", "windowStart", status, version, reads, fingerprint, "checkedAt")
        SELECT ${datasetId}::uuid, c.*, ${new Date(now)}
        FROM json_to_recordset(${JSON.stringify(checks)}::json) AS c(start timestamptz, status text, version int, reads json, fingerprint text)`;
    }
  }

  /** The database saves these rows while the next are scored. A failure surfaces at the next wait. */
  async function send(): Promise<void> {
    await saving;
    saving = save(held);
    saving.catch(() => {});
    held = nothingHeld();
  }

  return {
    async flush() {
      await send();
      await saving;
    },
    clear: (window) => void held.cleared.push(new Date(window.start)),
    record: ({ window, ...check }) =>
      void held.checks.push({ ...check, start: iso(window.start), version: window.version }),
    async write(window, series) {
      const [start, stop] = [iso(window.start), iso(window.end)];
      for (const one of series) {
        const { column: col, segmentColumn: seg, segmentValue: val } = seriesFields(one);
        const outcomes = one.verdicts.map(({ metric, status }) => `${metric}:${status}`).join(' ');
        held.series.push({ start, stop, col, seg, val, status: statusOf(one), outcomes });
        if (held.verdicts.push(JSON.stringify(one.verdicts)) >= FLUSH_ROWS) await send();
      }
      if (held.cleared.length >= FLUSH_ROWS) await send();
    },
    async restate(window, status) {
      await saving;
      await tx.windowCheck.updateMany({ where: { datasetId, windowStart: new Date(window.start) }, data: { status } });
    },
  };
}

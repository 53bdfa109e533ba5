import { executeBulk } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import type { StoredWindow } from './due.js';
import { type Status, type Verdict, gravest } from '../detectors/verdict.js';
import { type SeriesVerdicts, seriesFields } from './series.js';
import { verdictsAsJson } from './stored-verdicts.js';

const outcomeOf = ({ metric, status }: Verdict): string => `${metric}:${status}`;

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

const FLUSH_ROWS = 100;

/** What waits to be saved. `verdicts` has the JSON of each of `series`. */
interface Held {
  cleared: Date[];
  series: object[];
  verdicts: string[];
  checks: object[];
}

const nothingHeld = (): Held => ({ cleared: [], series: [], verdicts: [], checks: [] });

// The verdicts are most of the bytes. A line each needs no escaping, as an array's entries would.
const SAVE_RESULTS = `
  WITH saved AS (
    INSERT INTO column_results ("datasetId", "windowStart", "windowEnd", "column", "segmentColumn", "segmentValue", status, outcomes, results)
    SELECT $1, start, stop, col, seg, val, status, string_to_array(outcomes, ' '), results::json
    FROM ROWS FROM (
      json_to_recordset($2) AS (start timestamptz, stop timestamptz, col text, seg text, val text, status text, outcomes text),
      unnest(string_to_array($3, chr(10)))
    ) AS r(start, stop, col, seg, val, status, outcomes, results)
    ON CONFLICT ("datasetId", "segmentColumn", "windowStart", "column", "segmentValue")
    DO UPDATE SET status = excluded.status, outcomes = excluded.outcomes, results = excluded.results)
  INSERT INTO window_checks ("datasetId", "windowStart", status, version, reads, fingerprint, "checkedAt")
  SELECT $1, c.*, $5 FROM json_to_recordset($4) AS c(start timestamptz, status text, version int, reads json, fingerprint text)`;

/** Naming them lets the primary key find a window's rows. Settings cannot tell, as a segment may have been removed. */
async function storedSegmentColumns(tx: Transaction, datasetId: string): Promise<string[]> {
  const rows = await tx.$queryRaw<{ name: string }[]>`
    WITH RECURSIVE found(name) AS (
      SELECT ''::text UNION ALL
      SELECT (SELECT min("segmentColumn") FROM column_results WHERE "datasetId" = ${datasetId}::uuid AND "segmentColumn" > name)
      FROM found WHERE name IS NOT NULL)
    SELECT name FROM found WHERE name IS NOT NULL`;
  return rows.map(({ name }) => name);
}

/** Writes a run's results inside its transaction, a hundred rows at a time. */
export class ResultWriter {
  private held = nothingHeld();
  private saving = Promise.resolve();
  private segmentColumns: string[] | undefined;

  constructor(
    private readonly tx: Transaction,
    private readonly datasetId: string,
    private readonly now: number,
  ) {}

  /** Drops all that is stored of a window. */
  clear(window: Span): void {
    this.held.cleared.push(new Date(window.start));
  }

  async write(window: Span, series: SeriesVerdicts[]): Promise<void> {
    const [start, stop] = [iso(window.start), iso(window.end)];
    for (const one of series) {
      const { column: col, segmentColumn: seg, segmentValue: val } = seriesFields(one);
      const outcomes = one.verdicts.map(outcomeOf).join(' ');
      this.held.series.push({ start, stop, col, seg, val, status: statusOf(one), outcomes });
      if (this.held.verdicts.push(verdictsAsJson(one.verdicts)) >= FLUSH_ROWS) await this.send();
    }
    if (this.held.cleared.length >= FLUSH_ROWS) await this.send();
  }

  record({ window, ...check }: CheckRecord): void {
    this.held.checks.push({ ...check, start: iso(window.start), version: window.version });
  }

  /** For a window whose thresholds moved while its scores stayed. */
  async restate(window: Span, status: Status): Promise<void> {
    await this.saving;
    const where = { datasetId: this.datasetId, windowStart: new Date(window.start) };
    await this.tx.windowCheck.updateMany({ where, data: { status } });
  }

  async flush(): Promise<void> {
    await this.send();
    await this.saving;
  }

  /** The database saves these rows while the next are scored. A failure surfaces at the next wait. */
  private async send(): Promise<void> {
    await this.saving;
    this.saving = this.save(this.held);
    this.saving.catch(() => {});
    this.held = nothingHeld();
  }

  private async save({ cleared, series, verdicts, checks }: Held): Promise<void> {
    const { tx, datasetId, now } = this;
    if (cleared.length > 0) {
      this.segmentColumns ??= await storedSegmentColumns(tx, datasetId);
      const where = { datasetId, windowStart: { in: cleared } };
      await tx.columnResult.deleteMany({ where: { ...where, segmentColumn: { in: this.segmentColumns } } });
      await tx.windowCheck.deleteMany({ where });
    }
    if (series.length + checks.length === 0) return;
    const values = [datasetId, JSON.stringify(series), verdicts.join('\n'), JSON.stringify(checks), iso(now)];
    await executeBulk(tx, SAVE_RESULTS, values);
  }
}

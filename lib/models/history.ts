import { storedSlices } from '../checks/stored-slices.js';
import type { Dataset } from '../datasets/dataset.js';
import type { Model } from '../datasets/model.js';
import type { Database } from '../platform/database.js';
import { giveWay } from '../platform/deadline.js';
import type { Span } from '../windows/calendar.js';
import { addOutcomesOnThread } from './add-outcomes.js';
import { ENOUGH_ROWS, MOST_CALIBRATION_WINDOWS } from './calibration.js';
import { PerformanceSeries, type WindowPerformance } from './series.js';
import { type OutcomeSummary, calibrationRows } from './summary.js';
import { epochMs, instantOf, refreshOutcomes, storedOutcomes } from './window-outcomes.js';

/** One window, or several that are measured as one. */
export interface Period extends Span {
  windows: Span[];
}

/** The windows in a span that have outcomes, oldest first. */
export async function windowsWithOutcomes(db: Database, dataset: Dataset, model: Model, span: Span): Promise<Span[]> {
  await refreshOutcomes(db, dataset, model, span.end);
  const { rows } = await db.pool.query<Span>(
    `SELECT ${epochMs('start')} AS start, ${epochMs('w."end"')} AS "end"
     FROM window_outcomes o JOIN windows w USING ("datasetId", start)
     WHERE "datasetId" = $1 AND start >= $2 AND start < $3 AND o.bytes IS NOT NULL ORDER BY o.start`,
    [dataset.id, instantOf(span.start), instantOf(span.end)],
  );
  return rows;
}

/** What estimates from `start` on are calibrated with, oldest first. Reference data comes before all windows. */
async function labelledPast(db: Database, dataset: Dataset, model: Model, start: number): Promise<OutcomeSummary[]> {
  if (model.score === undefined) return [];
  const { rows } = await db.pool.query<{ summary: OutcomeSummary }>(
    `SELECT summary FROM (
       SELECT start, summary, sum("calibrationRows") OVER (ORDER BY start DESC) - "calibrationRows" AS later
       FROM window_outcomes WHERE "datasetId" = $1 AND start < $2 AND "calibrationRows" > 0
       ORDER BY start DESC LIMIT ${MOST_CALIBRATION_WINDOWS}) latest
     WHERE later < ${ENOUGH_ROWS} ORDER BY start`,
    [dataset.id, instantOf(start)],
  );
  const past = rows.map(({ summary }) => summary);
  if (past.reduce((sum, summary) => sum + calibrationRows(summary), 0) >= ENOUGH_ROWS) return past;
  const slices = (await storedSlices(db, dataset)(null)).flatMap(({ segment, bytes }) => (segment ? [] : [bytes]));
  const reference = slices.length > 0 && (await addOutcomesOnThread({ slices }, model, dataset.definition.exactLimit));
  return reference ? [reference.summary, ...past] : past;
}

/** Bounds the memory, at some 10 kB a summary. */
const WINDOWS_AT_ONCE = 200;

async function* summariesOf(db: Database, datasetId: string, windows: Span[]): AsyncGenerator<OutcomeSummary | null> {
  for (let at = 0; at < windows.length; at += WINDOWS_AT_ONCE) {
    const { rows } = await db.pool.query<{ summary: OutcomeSummary | null }>(
      `SELECT summary FROM unnest($2::timestamptz[]) AS wanted(start)
       LEFT JOIN window_outcomes o ON "datasetId" = $1 AND o.start = wanted.start ORDER BY wanted.start`,
      [datasetId, windows.slice(at, at + WINDOWS_AT_ONCE).map(({ start }) => instantOf(start))],
    );
    for (const { summary } of rows) yield summary;
  }
}

/** `periods` hold, in order, a run of what `windowsWithOutcomes` gave. */
export async function measurePeriods(
  db: Database,
  dataset: Dataset,
  model: Model,
  periods: Period[],
): Promise<WindowPerformance[]> {
  if (periods.length === 0) return [];
  const { id, definition } = dataset;
  const series = new PerformanceSeries(model, definition.minRows);
  for (const summary of await labelledPast(db, dataset, model, periods[0].windows[0].start)) series.learn(summary);
  const measured: WindowPerformance[] = [];
  const summaries = summariesOf(
    db,
    id,
    periods.flatMap(({ windows }) => windows),
  );
  for (const period of periods) {
    const { windows } = period;
    if (windows.length > 1) {
      const encoded = await storedOutcomes(db, id, { start: windows[0].start, end: windows[windows.length - 1].end });
      const sum = await addOutcomesOnThread({ encoded }, model, definition.exactLimit);
      if (sum) measured.push(series.measure(period, sum.summary));
    }
    for (let left = windows.length; left > 0; left--) {
      await giveWay();
      const summary = (await summaries.next()).value as OutcomeSummary | null;
      if (summary && windows.length === 1) measured.push(series.measure(period, summary));
      if (summary) series.learn(summary);
    }
  }
  return measured;
}

export const periodOf = (window: Span): Period => ({ ...window, windows: [window] });

/** The performance of the windows that start in a span, by their start. Empty without a model. */
export async function loadPerformance(
  db: Database,
  dataset: Dataset,
  span: Span,
): Promise<Map<number, WindowPerformance>> {
  const { model } = dataset.definition;
  if (!model) return new Map();
  const periods = (await windowsWithOutcomes(db, dataset, model, span)).map(periodOf);
  return new Map((await measurePeriods(db, dataset, model, periods)).map((window) => [window.start, window]));
}

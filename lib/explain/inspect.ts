import { z } from 'zod';
import { canonicalCategory, spellingsOf } from '../aggregates/profiles/spelling.js';
import type { Dataset } from '../datasets/dataset.js';
import { type Column, type Segment, calendarOf } from '../datasets/definition.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import type { Profile } from '../aggregates/profiles/profile.js';
import { windowAt } from '../windows/calendar.js';
import { explain, explanationSchema } from './explain.js';
import { presentResult } from '../checks/present.js';
import { type StoredVerdict, verdictsOf } from '../checks/stored-verdicts.js';
import type { Verdict } from '../detectors/verdict.js';
import { resultSchema } from '../checks/result.js';
import { seriesFields } from '../checks/series.js';
import { type ColumnSides, scoreSides } from '../checks/sides.js';
import { loadWindows } from '../checks/store.js';
import { storedSlices } from '../checks/stored-slices.js';
import type { FilledWindow } from '../windows/timeline.js';
import { windowChecker } from '../checks/checker.js';

export interface ColumnInWindow {
  window: FilledWindow;
  sides: ColumnSides & { current: Profile };
  verdicts: Verdict[];
}

/** One column in the window that holds `instant`; without one, in the latest window that was checked. */
export async function columnInWindow(
  { db, config }: Pick<Context, 'db' | 'config'>,
  dataset: Dataset,
  column: Column,
  segment: Segment | null,
  instant: number | undefined,
): Promise<ColumnInWindow> {
  const { id, definition } = dataset;
  const windows = (await loadWindows(db, id)).filter(({ rows }) => rows > 0);
  const start = instant === undefined ? undefined : windowAt(instant, calendarOf(definition)).start;
  const window =
    start === undefined
      ? (windows.findLast(({ check, rows }) => check && rows >= definition.minRows) ?? windows.at(-1))
      : windows.find((candidate) => candidate.start === start);
  if (!window) {
    const where = start === undefined ? 'yet' : `in the window of ${iso(start)}`;
    throw new UserError(
      `window: dataset "${dataset.name}" has no rows ${where}. GET /v1/datasets/${dataset.name}/windows lists those that do.`,
      404,
    );
  }
  const series = { column: column.name, segment: segment && { ...segment, value: canonicalCategory(segment.value) } };
  const checker = windowChecker(
    { ...definition, columns: [column] },
    windows,
    storedSlices(db, dataset),
    config.limits,
  );
  const sides = (await checker.sidesOf(series, window.start)) as ColumnSides;
  if (!sides.current) {
    const what = segment ? `Column "${column.name}" of that segment` : `Column "${column.name}"`;
    throw new UserError(
      `${what} has no stored profile in the window of ${iso(window.start)}. Choose another window.`,
      404,
    );
  }
  const { segmentValue, ...fields } = seriesFields(series);
  const stored = await db.prisma.columnResult.findFirst({
    where: {
      datasetId: id,
      windowStart: new Date(window.start),
      ...fields,
      segmentValue: { in: spellingsOf(segmentValue) },
    },
  });
  const unjudged = (): Verdict[] =>
    scoreSides(sides, definition.minRows).map((measurement) => ({
      ...measurement,
      threshold: null,
      status: measurement.value === null ? 'skipped' : 'recorded',
    }));
  return {
    window,
    sides: { ...sides, current: sides.current },
    verdicts: stored ? verdictsOf(stored.results as unknown as StoredVerdict[]) : unjudged(),
  };
}

export const windowExplanationSchema = resultSchema
  .pick({ windowStart: true, windowEnd: true, baselineStart: true, baselineEnd: true, column: true, segment: true })
  .extend({ ...explanationSchema.shape, results: z.array(resultSchema) });

export async function explainWindow(
  ...query: Parameters<typeof columnInWindow>
): Promise<z.infer<typeof windowExplanationSchema>> {
  const [, , { name: column }, segment] = query;
  const { window, sides, verdicts } = await columnInWindow(...query);
  const span = sides.baseline && 'span' in sides.baseline ? sides.baseline.span : null;
  return {
    windowStart: iso(window.start),
    windowEnd: iso(window.end),
    baselineStart: isoOrNull(span?.start),
    baselineEnd: isoOrNull(span?.end),
    column,
    segment,
    ...explain({ ...sides, verdicts }),
    results: verdicts.map((verdict) => presentResult(window, { column, segment }, verdict)),
  };
}

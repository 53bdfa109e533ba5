import { z } from 'zod';
import { presentResult } from '../checks/present.js';
import { type Result, resultSchema } from '../checks/result.js';
import { loadWindows } from '../checks/store.js';
import { storedSlices } from '../checks/stored-slices.js';
import { windowChecker } from '../checks/checker.js';
import { type Dataset, getColumn } from '../datasets/dataset.js';
import { type Definition, baselineSchema, calendarOf, columnSchema, definitionSchema } from '../datasets/definition.js';
import { checkDefinition } from '../datasets/validate.js';
import { SENSITIVITIES } from '../detectors/policy.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import { closedUntil } from '../windows/calendar.js';
import { alertSchema } from './alert.js';
import { tracker } from './episodes.js';
import { presentEpisode } from './store.js';

const MOST_RESULTS = 10_000;

export const trialSchema = z.strictObject({
  columns: z
    .array(columnSchema.partial({ type: true }))
    .optional()
    .describe('Only these are tried, each with the settings given in place of its own.'),
  baseline: baselineSchema.optional(),
  thresholds: definitionSchema.shape.thresholds,
  sensitivity: z.enum(SENSITIVITIES).optional(),
  minRows: z.int().min(1).optional(),
});

export const backtestSchema = z.object({
  windows: z.number().describe('Closed windows with rows.'),
  driftingWindows: z.number(),
  total: z.number().describe('Alerts that would have fired.'),
  alerts: z.array(alertSchema.omit({ id: true, firedAt: true, resolvedAt: true, acknowledgedAt: true, note: true })),
  results: z
    .array(resultSchema)
    .describe(`Whole-dataset results that have a threshold, oldest first; the newest ${MOST_RESULTS} at most.`),
});

type Trial = z.infer<typeof trialSchema>;

function definitionFor(dataset: Dataset, { columns, ...settings }: Trial): Definition {
  const tried = columns?.map((given, index) => {
    const { type } = getColumn(dataset, given.name);
    if ((given.type ?? type) !== type)
      throw new UserError(
        `columns[${index}].type: the stored profiles of "${given.name}" are ${type}. Leave the type out.`,
      );
    return { ...given, type };
  });
  // Trying some columns leaves volume out, unless it is asked for too.
  return { ...dataset.definition, ...(tried && { columns: tried, thresholds: {} }), ...settings };
}

/** What would have fired with other settings. Reads stored profiles and writes nothing. */
export async function backtest(
  { db, config, clock }: Pick<Context, 'db' | 'config' | 'clock'>,
  dataset: Dataset,
  trial: Trial,
): Promise<z.infer<typeof backtestSchema>> {
  const definition = definitionFor(dataset, trial);
  checkDefinition(definition, config.limits);
  const filled = (await loadWindows(db, dataset.id)).filter(({ rows }) => rows > 0);
  const until = closedUntil(clock(), definition.delayMinutes, calendarOf(definition));
  const closed = filled.filter(({ end }) => end <= until);
  const checker = windowChecker(definition, filled, storedSlices(db, dataset, closed), config.limits);
  const episodeTracker = tracker(checker, definition.minRows, []);
  let results: Result[] = [];
  let driftingWindows = 0;
  for (const window of closed) {
    const judged = await checker.score(window);
    await episodeTracker.observe(judged);
    if (judged.series.some(({ verdicts }) => verdicts.some(({ status }) => status === 'drift'))) driftingWindows++;
    for (const series of judged.series.filter(({ segment }) => segment === null)) {
      const withThreshold = series.verdicts.filter(
        ({ threshold, status }) => threshold !== null || status === 'learning',
      );
      results.push(...withThreshold.map((verdict) => presentResult(window, series, verdict)));
    }
    if (results.length > 2 * MOST_RESULTS) results = results.slice(-MOST_RESULTS);
  }
  const alerts = episodeTracker.episodes.map((episode) => presentEpisode(episode, dataset.name, config.publicUrl));
  return {
    windows: closed.length,
    driftingWindows,
    total: alerts.length,
    alerts,
    results: results.slice(-MOST_RESULTS),
  };
}

import { z } from 'zod';
import { alertSchema } from '../alerts/alert.js';
import { presentEpisode } from '../alerts/store.js';
import { presentResult } from '../checks/present.js';
import { type Result, resultSchema } from '../checks/result.js';
import { loadWindows } from '../checks/store.js';
import { storedSlices } from '../checks/stored-slices.js';
import type { JudgedWindow } from '../checks/checker.js';
import { type Dataset, getColumn } from '../datasets/dataset.js';
import { type Definition, baselineSchema, calendarOf, columnSchema, definitionSchema } from '../datasets/definition.js';
import { checkDefinition } from '../datasets/validate.js';
import { SENSITIVITIES } from '../detectors/policy.js';
import { foundIncidentSchema } from '../incidents/incident.js';
import { searchStateOf } from '../incidents/search-state.js';
import { coverageOf } from '../incidents/search.js';
import { loadPerformance } from '../models/history.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import { closedUntil } from '../windows/calendar.js';
import { runTrial } from './trial.js';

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
  quietDays: definitionSchema.shape.quietDays,
});

export const backtestSchema = z.object({
  windows: z.number().describe('Closed windows with rows.'),
  driftingWindows: z.number(),
  total: z.number().describe('Alerts that would have fired.'),
  alerts: z.array(alertSchema.omit({ id: true, firedAt: true, resolvedAt: true, acknowledgedAt: true, note: true })),
  incidents: z.array(foundIncidentSchema).describe('Those that would have opened, oldest first.'),
  results: z
    .array(resultSchema)
    .describe(`Whole-dataset results that have a threshold, oldest first; the newest ${MOST_RESULTS} at most.`),
});

type Settings = z.infer<typeof trialSchema>;

function definitionFor(dataset: Dataset, { columns, ...settings }: Settings): Definition {
  const tried = columns?.map((given, index) => {
    const { type, formerNames } = getColumn(dataset, given.name);
    if ((given.type ?? type) !== type)
      throw new UserError(
        `columns[${index}].type: the stored profiles of "${given.name}" are ${type}. Leave the type out.`,
      );
    return { formerNames, ...given, type };
  });
  // Trying some columns leaves volume out, unless it is asked for too.
  return {
    ...dataset.definition,
    ...(tried && { columns: tried, thresholds: {}, onSchemaChange: 'refuse' }),
    ...settings,
  };
}

/** What would have fired with other settings. Reads stored profiles and writes nothing. */
export async function backtest(
  { db, config, clock }: Pick<Context, 'db' | 'config' | 'clock'>,
  dataset: Dataset,
  trial: Settings,
): Promise<z.infer<typeof backtestSchema>> {
  const definition = definitionFor(dataset, trial);
  checkDefinition(definition, config.limits);
  const filled = (await loadWindows(db, dataset.id)).filter(({ rows }) => rows > 0);
  const until = closedUntil(clock(), definition.delayMinutes, calendarOf(definition));
  const closed = filled.filter(({ end }) => end <= until);
  let results: Result[] = [];
  let driftingWindows = 0;
  function onWindow(judged: JudgedWindow): void {
    if (judged.series.some(({ verdicts }) => verdicts.some(({ status }) => status === 'drift'))) driftingWindows++;
    for (const series of judged.series.filter(({ segment }) => segment === null)) {
      const withThreshold = series.verdicts.filter(
        ({ threshold, status }) => threshold !== null || status === 'learning',
      );
      results.push(...withThreshold.map((verdict) => presentResult(judged.window, series, verdict)));
    }
    if (results.length > 2 * MOST_RESULTS) results = results.slice(-MOST_RESULTS);
  }
  const state = await db.prisma.datasetState.findUnique({ where: { datasetId: dataset.id } });
  const found = await runTrial({
    definition,
    filled: filled.map((window) => ({ ...window, checked: window.end <= until })),
    read: storedSlices(db, dataset, closed),
    coverage: coverageOf(dataset, (state && searchStateOf(state))?.watchedUntil ?? -Infinity),
    limits: config.limits,
    performance: await loadPerformance(db, { ...dataset, definition }, { start: -Infinity, end: until }),
    onWindow,
  });
  const alerts = found.alerts.map((episode) => presentEpisode(episode, dataset.name, config.publicUrl));
  return {
    windows: closed.length,
    driftingWindows,
    total: alerts.length,
    alerts,
    incidents: found.incidents,
    results: results.slice(-MOST_RESULTS),
  };
}

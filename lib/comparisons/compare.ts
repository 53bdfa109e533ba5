import { z } from 'zod';
import { binsSchema } from '../datasets/definition.js';
import { checkBins, parseWith } from '../datasets/validate.js';
import { parseJson } from '../platform/json.js';
import type { Limits } from '../platform/limits.js';
import { threadTask } from '../platform/threads.js';
import { compareProfiles } from '../columns/compare.js';
import { nullRate } from '../metrics/definitions/null-rate.js';
import { CELL_READERS, cellsSchema, invalidCellWarnings } from './cells.js';

export const compareRequestSchema = z.strictObject({
  type: z.enum(Object.keys(CELL_READERS) as (keyof typeof CELL_READERS)[]),
  baseline: cellsSchema,
  current: cellsSchema,
  bins: binsSchema.optional(),
});

export const scoresSchema = z.record(
  z.string(),
  z.object({
    value: z.number().nullable(),
    pValue: z.number().optional(),
    reason: z.string().optional(),
    warnings: z.array(z.string()).optional(),
  }),
);

export const comparisonSchema = z.object({ metrics: scoresSchema, warnings: z.array(z.string()) });

type Comparison = z.infer<typeof comparisonSchema>;

/** The thread's side of `compare`. */
function compareBody(body: Uint8Array, limits: Limits): Comparison {
  const { type, baseline, current, bins } = parseWith(compareRequestSchema, parseJson(body, limits) ?? {});
  checkBins(bins, type, 'bins');
  const [before, now] = [baseline, current].map((cells) => CELL_READERS[type].profileOf(cells));
  const outcomes = Object.entries({ ...compareProfiles(before, now, { bins }), null_rate: nullRate(before, now) });
  const scores = outcomes.map(([name, outcome]) => [
    name,
    typeof outcome === 'string'
      ? { value: null, reason: outcome }
      : {
          value: outcome.value,
          pValue: outcome.pValue,
          warnings: outcome.warnings.length ? outcome.warnings : undefined,
        },
  ]);
  return {
    metrics: Object.fromEntries(scores) as Comparison['metrics'],
    warnings: [...invalidCellWarnings('baseline', baseline, before), ...invalidCellWarnings('current', current, now)],
  };
}

/** Scores two samples exactly. Even parsing so large a body would stall the event loop, so all of it happens on a thread. */
export const compare = threadTask(import.meta.url, compareBody);

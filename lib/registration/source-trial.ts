import { z } from 'zod';
import { COLUMN_TYPES } from '../columns/catalog.js';
import { pullSourceFor } from '../connectors/catalog.js';
import { pullContext } from '../connectors/pull-source.js';
import { learnedAfter } from '../datasets/change.js';
import { findDataset } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import { previewSchema } from '../formats/preview.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import { resolveSource } from './credentials.js';
import { checkDraft } from './registration.js';

export const sourceTrialSchema = z.object({
  preview: previewSchema.omit({ format: true }).describe('Empty when the source cannot be reached or has no file yet.'),
  columns: z
    .array(z.object({ name: z.string(), type: z.enum(COLUMN_TYPES) }))
    .describe('Those that would be monitored: the declared ones, or else the inferred ones.'),
  warnings: z.array(z.string()),
  problem: z.string().nullable().describe('Why registration would be refused, and the setting that settles it.'),
});

type SourceTrial = z.infer<typeof sourceTrialSchema>;

/** Tries a definition on its pull source, and stores nothing. A refusal comes beside the first rows, which help to mend it. */
export async function trySource(
  context: Context,
  given: Omit<Definition, 'name'> & { name?: string },
  signal?: AbortSignal,
): Promise<SourceTrial> {
  const reader = pullSourceFor(given.source);
  if (!reader) throw new UserError('source: give one that Driftline reads by itself. POST /v1/preview tries a file.');
  const old = given.name === undefined ? undefined : await findDataset(context, given.name);
  const definition = { ...given, name: given.name ?? 'preview' };
  checkDraft(context, definition);
  const { source } = resolveSource(context, definition.source, old);
  const remembered = old ? learnedAfter(old.learned, old.definition, definition).remembered : {};
  const pull = pullContext(context, source, definition, remembered, signal);

  const trial: SourceTrial = {
    preview: { names: [], rows: [], timeCandidates: [] },
    columns: [],
    warnings: [],
    problem: null,
  };
  try {
    trial.preview = (await reader.preview(pull)) ?? trial.preview;
    const { columns = [], warnings } = await reader.inspect(pull);
    return { ...trial, columns: pull.plan.columns ?? columns, warnings };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { ...trial, problem: error.message };
  }
}

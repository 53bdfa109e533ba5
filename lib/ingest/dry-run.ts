import { z } from 'zod';
import { NOTHING_LEARNED, getDataset } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import { COLUMN_TYPES } from '../columns/catalog.js';
import { batchReportSchema } from './counts.js';
import { type InferredSettings, expectedNames, klWarnings } from './plan.js';
import { previewFile, previewSchema } from '../formats/preview.js';
import { type Received, asFile } from './received.js';
import { type Upload, countUpload } from './upload.js';

const typedReportSchema = batchReportSchema.extend({
  columns: z.array(batchReportSchema.shape.columns.element.extend({ type: z.enum(COLUMN_TYPES) })),
  windows: z.number().describe('How many windows the rows fall in.'),
});

export const dryRunSchema = typedReportSchema.extend({ dryRun: z.literal(true), preview: previewSchema });

export const definitionTrialSchema = z.object({
  preview: previewSchema,
  report: typedReportSchema.nullable(),
  problem: z.string().nullable().describe('Why an upload would be refused, and the setting that settles it.'),
});

async function reportOn(
  context: Context,
  reader: InferredSettings,
  upload: Upload,
): Promise<z.infer<typeof typedReportSchema>> {
  const { report, columns, slices, summarised } = await countUpload(context, reader, upload);
  const tallies = new Map(report.columns.map((column) => [column.name, column]));
  return {
    ...report,
    warnings: [...report.warnings, ...klWarnings(reader.definition, summarised)],
    columns: columns.map(({ name, type }) => ({ name, type, missing: 0, invalid: 0, ...tallies.get(name) })),
    windows: slices.filter(({ window, segment }) => window && !segment).length,
  };
}

function previewOf({ config }: Context, definition: Definition, body: Received) {
  const { limits, tempDir } = config;
  const { contentType, fileName } = body;
  const options = {
    format: definition.format ?? {},
    ...expectedNames(definition),
    limits,
    tempDir,
    contentType,
    fileName,
  };
  return asFile(body, config, (path) => previewFile(path, options));
}

/** Reads a batch as an upload would, refusals included, and stores nothing. */
export async function dryRun(context: Context, name: string, upload: Upload): Promise<z.infer<typeof dryRunSchema>> {
  const dataset = await getDataset(context, name);
  const report = await reportOn(context, dataset, upload);
  return { dryRun: true, ...report, preview: await previewOf(context, dataset.definition, upload.body) };
}

/** Tries a definition that is not registered. A refusal comes beside the first rows, which help to mend it. */
export async function tryDefinition(
  context: Context,
  definition: Definition,
  body: Received,
): Promise<z.infer<typeof definitionTrialSchema>> {
  const preview = await previewOf(context, definition, body);
  const reader = { definition, learned: NOTHING_LEARNED };
  try {
    return { preview, report: await reportOn(context, reader, { body, role: 'current' }), problem: null };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { preview, report: null, problem: error.message };
  }
}

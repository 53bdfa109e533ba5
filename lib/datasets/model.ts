import { z } from 'zod';
import { TASKS } from '../aggregates/outcomes/model.js';
import { UserError } from '../platform/errors.js';
import { columnNameSchema, text } from './fields.js';

/** Covers labels that come a quarter late. */
export const DEFAULT_KEEP_DAYS = 90;

export const modelSchema = z
  .strictObject({
    task: z.enum(TASKS),
    prediction: columnNameSchema
      .optional()
      .describe('The predicted class or number. Without it, a binary model predicts by a score of 0.5 or more.'),
    score: columnNameSchema
      .optional()
      .describe('The probability of the positive class; for a multiclass model, of the predicted one.'),
    label: columnNameSchema.describe('The truth. The rows may lack this column, or leave it blank.'),
    id: columnNameSchema
      .optional()
      .describe("Needed for late labels. Each row's id, prediction, score and label are then kept for `keepDays`."),
    positive: z
      .union([text(255), z.number(), z.boolean()])
      .optional()
      .describe('The positive class of a binary model. Default: 1, true or yes.'),
    keepDays: z
      .int()
      .min(1)
      .max(3650)
      .optional()
      .describe(`How long after they arrive predictions and late labels are kept. Default: ${DEFAULT_KEEP_DAYS}.`),
  })
  .describe('The model whose predictions the rows hold. Its columns need not be among `columns`.');

export type Model = z.infer<typeof modelSchema>;

function faultOf({ task, prediction, score, label, id, positive, keepDays }: Model): string | undefined {
  if (prediction === undefined && (task !== 'binary' || score === undefined))
    return `prediction: name the column of predictions${task === 'binary' ? ', or that of scores in model.score' : ''}.`;
  if (score !== undefined && task === 'regression') return 'score: a regression has no score. Leave it out.';
  if (positive !== undefined && task !== 'binary') return 'positive: only a binary model has a positive class.';
  if (keepDays !== undefined && id === undefined) return 'keepDays: nothing is kept without model.id. Leave it out.';
  if ([prediction, score].includes(label)) return `label: "${label}" is the model's own output. Name the truth.`;
  if (id !== undefined && [prediction, score, label].includes(id))
    return `id: "${id}" has another part in the model. Name the column that tells rows apart.`;
  return undefined;
}

export function checkModel(model: Model | undefined): void {
  const fault = model && faultOf(model);
  if (fault) throw new UserError(`model.${fault}`);
}

/** The model's columns that are monitored only if declared: an id names rows, and labels are blank until they come. */
export function unmonitoredColumns(model: Pick<Model, 'id' | 'label'> | undefined): string[] {
  return model ? [model.label, ...(model.id === undefined ? [] : [model.id])] : [];
}

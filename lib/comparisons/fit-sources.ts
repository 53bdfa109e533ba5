import { z } from 'zod';
import { instantIn } from '../datasets/baseline-span.js';
import { getColumn, getDataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import { parseWith } from '../datasets/validate.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import { parseField } from '../platform/json.js';
import { readNumberColumns } from '../ingest/number-columns.js';
import { type Received, asFile } from '../ingest/received.js';
import { columnInWindow } from '../explain/inspect.js';
import { type Fits, fitBodyOnThread, fitColumnsOnThread, fitOptionsSchema, fitValuesOnThread } from './fit.js';

/** Fits the values, points or stored window of a JSON body. `permit` may refuse a dataset. */
export async function fitJson(context: Context, body: Uint8Array, permit: (dataset: string) => void): Promise<Fits> {
  const answer = await fitBodyOnThread(body, context.config.limits);
  if ('items' in answer) return answer;
  permit(answer.dataset);
  const dataset = await getDataset(context, answer.dataset);
  const instant = answer.window === undefined ? undefined : instantIn(answer.window, calendarOf(dataset.definition));
  const { current } = (await columnInWindow(context, dataset, getColumn(dataset, answer.column), null, instant)).sides;
  if (current.type !== 'numeric')
    throw new UserError(`column: "${answer.column}" is ${current.type}, and only numbers can follow a distribution.`);
  return fitValuesOnThread(current, answer);
}

/** A form's fields, each of them JSON. */
export const fitFormSchema = fitOptionsSchema.extend({
  columns: z
    .array(z.string())
    .min(1)
    .max(2)
    .optional()
    .describe('The column of values, or x and y, in a file that has others.'),
});

/** One column holds values and two hold points, unless the file's part is named for what it must hold. */
export async function fitFile(
  { config }: Context,
  file: Received,
  part: string,
  fields: Record<string, unknown>,
): Promise<Fits> {
  const { tempDir, limits } = config;
  const parsed = Object.entries(fields).map(([name, value]) => [name, parseField(name, value, limits)]);
  const { columns: wanted, ...options } = parseWith(fitFormSchema, Object.fromEntries(parsed));
  const { columns, missingRows } = await asFile(file, config, (path) =>
    readNumberColumns(path, { tempDir, limits, contentType: file.contentType, columns: wanted }),
  );
  const holds = ['values', 'points'][columns.length - 1];
  if (!holds || (['values', 'points'].includes(part) && part !== holds)) {
    throw new UserError(
      `${part}: the file has ${columns.length} columns, but values take one and points two. Choose with the field columns, such as ["x","y"].`,
      422,
    );
  }
  return fitColumnsOnThread(columns, missingRows, options);
}

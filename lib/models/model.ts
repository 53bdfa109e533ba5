import type { Dataset } from '../datasets/dataset.js';
import type { Model } from '../datasets/model.js';
import { UserError } from '../platform/errors.js';

export function getModel({ name, definition: { model } }: Dataset): Model {
  if (model) return model;
  throw new UserError(`Dataset "${name}" has no model. Set "model" with PATCH /v1/datasets/${name}.`, 409);
}

/** Stands for what a summary of outcomes depends on. Raise the number when the same outcomes give another summary. */
export function summarySettings({ task, positive, prediction }: Model): string {
  return JSON.stringify([1, task, positive, prediction === undefined]);
}

import { decodeOutcomes, encodeOutcomes } from '../aggregates/outcomes/bytes.js';
import type { Cell } from '../aggregates/outcomes/cells.js';
import { outcomeCounter } from '../aggregates/outcomes/count.js';
import { mergeOutcomes } from '../aggregates/outcomes/merge.js';
import type { Outcomes } from '../aggregates/outcomes/outcomes.js';
import { aggregatesIn } from '../columns/encoding.js';
import type { Model } from '../datasets/model.js';
import { threadTask } from '../platform/threads.js';
import { type OutcomeSummary, summariseOutcomes } from './summary.js';

/** Outcomes in the forms in which they are stored. */
export interface OutcomeParts {
  slices?: Uint8Array[];
  encoded?: Uint8Array[];
  /** Each is the JSON of three lists: the predictions, labels and scores of a prediction set. */
  kept?: string[];
}

export interface OutcomeSum {
  bytes: Uint8Array;
  summary: OutcomeSummary;
}

function countKept(json: string, { task }: Model, limit: number): Outcomes | undefined {
  const [predictions, labels, scores] = JSON.parse(json) as Cell[][];
  const read = (cell: Cell): Cell => (task === 'regression' && cell !== null ? Number(cell) : cell);
  const counter = outcomeCounter(task);
  predictions.forEach((prediction, row) => counter.add(read(prediction), read(labels[row]), scores[row]));
  return counter.finish(limit);
}

/** Parts that were counted without a model, or for another task, are left out. */
export function addOutcomes(parts: OutcomeParts, model: Model, limit: number): OutcomeSum | undefined {
  const { slices = [], encoded = [], kept = [] } = parts;
  const all = [
    ...slices.map((bytes) => aggregatesIn(bytes).outcomes),
    ...encoded.map(decodeOutcomes),
    ...kept.map((json) => countKept(json, model, limit)),
  ];
  const sum = mergeOutcomes(
    all.filter((part): part is Outcomes => part?.task === model.task),
    limit,
  );
  return sum && { bytes: Uint8Array.from(encodeOutcomes(sum)), summary: summariseOutcomes(sum, model) };
}

const addOnThread = threadTask(import.meta.url, addOutcomes);

/** Each part is copied first, since a view would take its whole buffer along to the thread. */
export function addOutcomesOnThread({ slices, encoded, kept }: OutcomeParts, model: Model, limit: number) {
  const copies = (parts: Uint8Array[] = []): Uint8Array[] => parts.map((part) => new Uint8Array(part));
  return addOnThread({ slices: copies(slices), encoded: copies(encoded), kept }, model, limit);
}

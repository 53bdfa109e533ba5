import { isPositive } from '../aggregates/outcomes/classes.js';
import type { ModelColumns } from '../aggregates/outcomes/model.js';
import { MOST_CLASSES, type OutcomeGroup, type Outcomes } from '../aggregates/outcomes/outcomes.js';
import { LONGEST_ID } from '../aggregates/outcomes/predictions.js';
import { sum } from '../aggregates/profiles/tally.js';
import { aggregatesIn, withAggregates } from '../columns/encoding.js';
import { listNames } from '../formats/names.js';
import { pastLimit } from '../platform/limits.js';
import type { CountPlan, Counted } from './counts.js';

/** A batch's predictions are held in memory until they are stored. */
export function requireFewIds(rows: number, { model, limits }: CountPlan): void {
  if (model?.id !== undefined && rows > limits.idsPerBatch)
    throw pastLimit('idsPerBatch', limits, 'model.id: the batch has more', 'Use smaller files or a shorter window');
}

const total = <T>(items: T[], count: (item: T) => number): number => items.reduce((all, one) => all + count(one), 0);
const rowsOf = ({ counts, unscored }: OutcomeGroup): number => sum(counts) + unscored;

function leftOut(rows: number, column: string | undefined, lack: string, from: string): string[] {
  if (rows === 0 || column === undefined) return [];
  return [`Column "${column}" has no ${lack} in ${rows} of the rows, which are left out of ${from}.`];
}

function outcomeWarnings(all: Outcomes[], model: ModelColumns): string[] {
  const groups = all.flatMap((outcomes) => (outcomes.task === 'regression' ? [] : outcomes.groups));
  const unpredicted =
    total(all, (outcomes) => (outcomes.task === 'regression' ? outcomes.rows - outcomes.predicted : 0)) +
    total(groups, (group) => (group.prediction === '' ? rowsOf(group) : 0));
  const unscored = total(groups, (group) => group.unscored);
  const warnings = [
    ...leftOut(unpredicted, model.prediction, 'prediction', 'the metrics that need one'),
    ...leftOut(unscored, model.score, 'probability from 0 to 1', 'ROC AUC and of estimates'),
  ];
  if (model.task !== 'binary') return warnings;
  for (const role of ['prediction', 'label'] as const) {
    const unknown = [...new Set(groups.map((group) => group[role]))].filter(
      (text) => isPositive(text, model) === undefined,
    );
    if (unknown.length > 0) {
      warnings.push(
        `Column "${model[role]}" holds ${listNames(unknown, 5)}, which count as blank until model.positive names the positive class.`,
      );
    }
  }
  return warnings;
}

/** Takes the predictions out of the slices' bytes, and adds to the report what the model's columns lack. */
export function withModelRows(counted: Counted, { model }: CountPlan): Counted {
  if (!model) return counted;
  const all: (Outcomes | undefined)[] = [];
  const slices = counted.slices.map((slice) => {
    if (slice.segment) return slice;
    const { predictions, ...kept } = aggregatesIn(slice.bytes);
    all.push(kept.outcomes);
    return predictions ? { ...slice, predictions, bytes: withAggregates(slice.bytes, kept) } : slice;
  });
  const withoutId = total(slices, ({ predictions }) => predictions?.withoutId ?? 0);
  const warnings = [
    ...outcomeWarnings(
      all.filter((outcomes) => outcomes !== undefined),
      model,
    ),
    ...leftOut(withoutId, model.id, `id of up to ${LONGEST_ID} characters`, 'the matching of late labels'),
  ];
  if (all.includes(undefined)) {
    warnings.push(
      `The model's performance cannot be measured: its predictions and labels hold more than ${MOST_CLASSES} classes. Name a column of probabilities in model.score, and use the task "regression" for numbers.`,
    );
  }
  return { ...counted, slices, report: { ...counted.report, warnings: [...counted.report.warnings, ...warnings] } };
}

/** Reference data need not hold the model's columns, and no late label is matched to it. */
export function referencePlan(plan: CountPlan): CountPlan {
  return { ...plan, model: plan.model && { ...plan.model, id: undefined } };
}

import type { Dataset } from '../datasets/dataset.js';
import { DEFAULT_KEEP_DAYS, unmonitoredColumns } from '../datasets/model.js';
import { foldName, listNames } from '../formats/names.js';
import type { Draft } from './registration.js';

/** Stops monitoring the inferred columns that a new model names as its id or label, and says what an id has kept. */
export function withModelSettled(old: Dataset | undefined, draft: Draft): Draft {
  const { model, columns } = draft.definition;
  const before = old?.definition.model;
  const named = unmonitoredColumns(model)
    .filter((name) => !unmonitoredColumns(before).includes(name))
    .map(foldName);
  const dropped = (columns ?? []).filter(
    ({ name, thresholds }) =>
      named.includes(foldName(name)) && !thresholds && (draft.inferred ?? old?.learned.inferred)?.includes(name),
  );
  const warnings = [...(draft.warnings ?? [])];
  if (model?.id !== undefined && before?.id === undefined) {
    warnings.push(
      `model.id: to match late labels, each row's id, prediction, score and label are kept for ${model.keepDays ?? DEFAULT_KEEP_DAYS} days after it arrives. Set model.keepDays to change that.`,
    );
  }
  if (dropped.length === 0) return { ...draft, warnings };
  const names = dropped.map(({ name }) => name);
  warnings.push(`A model's id and label are monitored only if declared, so that has stopped for ${listNames(names)}.`);
  return {
    definition: { ...draft.definition, columns: columns?.filter((column) => !dropped.includes(column)) },
    inferred: draft.inferred?.filter((name) => !names.includes(name)),
    warnings,
  };
}

import type { Dataset } from '../datasets/dataset.js';
import { renamesOf } from '../datasets/renames.js';
import type { Draft } from './registration.js';

/**
 * Accepting a rename edits the stored definition, and not the file that it was applied from. So a column that gives no
 * `formerNames` keeps the stored ones, and one that is given under a former name is the renamed column.
 */
export function withRenamesKept(old: Dataset | undefined, draft: Draft): Draft {
  const { columns: given, segments } = draft.definition;
  if (!old || !given) return draft;
  const stored = new Map(old.definition.columns?.map((column) => [column.name, column]));
  const renames = renamesOf(old.definition);
  const outdated = new Map<string, string>();
  for (const { name, formerNames } of given) {
    const now = renames.get(name);
    const isTaken = given.some((column) => column.name === now) || [...outdated.values()].some((one) => one === now);
    if (now !== undefined && !formerNames && !stored.has(name) && !isTaken) outdated.set(name, now);
  }
  const columns = given.map((column) => {
    const name = outdated.get(column.name) ?? column.name;
    const formerNames = column.formerNames ?? stored.get(name)?.formerNames;
    return { ...column, name, ...(formerNames && { formerNames }) };
  });
  const warnings = [...outdated].map(
    ([name, now]) => `The column "${name}" was renamed to "${now}", which got its settings. Use the new name.`,
  );
  return {
    ...draft,
    definition: { ...draft.definition, columns, segments: segments.map((name) => outdated.get(name) ?? name) },
    warnings: [...(draft.warnings ?? []), ...warnings],
  };
}

import type { Dataset, Learned } from '../../datasets/dataset.js';
import type { Column, Definition } from '../../datasets/definition.js';
import type { SchemaChange } from './changes.js';

type Settings = Pick<Dataset, 'definition' | 'learned'>;

/** Thresholds, bins and a distribution describe numbers. */
function asCategories({ name, baseline, formerNames }: Column): Column {
  const kept = baseline?.type === 'distribution' ? undefined : baseline;
  return { name, type: 'categorical', ...(kept && { baseline: kept }), ...(formerNames && { formerNames }) };
}

/** What becomes of one of the dataset's columns. */
function changedColumn(column: Column, change: SchemaChange): Column[] {
  if (change.column !== column.name || change.change === 'added') return [column];
  if (!('to' in change)) return change.change === 'dropped' ? [] : [asCategories(column)];
  const formerNames = [column.name, ...(column.formerNames ?? [])].filter((name) => name !== change.to);
  return [{ ...column, name: change.to, formerNames }];
}

function adoptOne({ definition, learned }: Settings, change: SchemaChange): Settings {
  const { columns: old = [], segments } = definition;
  const { ignored, added } = learned.others ?? { ignored: [], added: [] };
  const fresh = 'to' in change ? change.to : change.change === 'added' ? change.column : undefined;
  const pending = added.find(({ name }) => name === fresh);
  // A name that the dataset already has keeps its own column.
  const isTaken = old.some(({ name }) => name === fresh);
  const applied: SchemaChange = isTaken && 'to' in change ? { change: 'dropped', column: change.column } : change;
  const columns = old.flatMap((column) => changedColumn(column, applied));
  const has = (name: string): boolean => columns.some((column) => column.name === name);
  if (pending?.type && !has(pending.name)) columns.push({ name: pending.name, type: pending.type });
  const gone = old.filter(({ name }) => !has(name)).map(({ name, type }) => ({ name, type }));

  const next: Definition = {
    ...definition,
    columns,
    segments: segments.flatMap((name) =>
      gone.some((one) => one.name === name) ? ('to' in change ? change.to : []) : name,
    ),
  };
  const isInferred = 'to' in applied ? learned.inferred.includes(applied.column) : pending !== undefined;
  const nextLearned: Learned = {
    ...learned,
    inferred: [...learned.inferred, ...(fresh && isInferred ? [fresh] : [])].filter(has),
    retired: [...learned.retired.filter(({ name }) => !has(name)), ...gone],
    others: {
      ignored: pending && !pending.type ? [...ignored, pending.name] : ignored,
      added: added.filter((one) => one !== pending),
    },
  };
  return { definition: next, learned: nextLearned };
}

/** The dataset as it is once these changes are the expected shape. */
export function adoptChanges({ definition, learned }: Settings, changes: SchemaChange[]): Settings {
  return changes.reduce(adoptOne, { definition, learned });
}

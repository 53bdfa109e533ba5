import { isDeepStrictEqual } from 'node:util';
import { auxiliaryColumns } from '../aggregates/catalog.js';
import type { Dataset, OtherColumns } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import type { Remembered } from '../datasets/format.js';
import type { Limits } from '../platform/limits.js';
import type { CountPlan, Counted, TypedColumn } from './counts.js';

export function countPlan(definition: Definition, remembered: Remembered, limits: Limits): CountPlan {
  const { time, format, window, weekStart, segments, missingValues, maxRejectedShare, exactLimit } = definition;
  const columns = definition.columns?.map(({ name, type, dimensions }) => ({
    name,
    type,
    ...(dimensions && { dimensions }),
  }));
  return {
    time,
    format,
    window,
    weekStart,
    segments,
    missingValues,
    maxRejectedShare,
    exactLimit,
    columns,
    model: definition.model,
    remembered,
    limits,
  };
}

/** The names by which a reader knows the dataset's table in a file. */
export function expectedNames(plan: Pick<CountPlan, 'time' | 'columns' | 'segments' | 'model'>) {
  const { time, columns, segments } = plan;
  const named = [...(columns ?? []), ...auxiliaryColumns(plan).filter(({ optional }) => !optional)];
  const expected = [...(time?.columns ?? []), ...named.map(({ name }) => name), ...segments];
  return { expected, declared: columns !== undefined };
}

export type InferredSettings = Pick<Dataset, 'definition' | 'learned'>;

/** The plan for a dataset's own rows, which `onSchemaChange` governs. */
export function withSchemaPolicy(plan: CountPlan, { definition, learned }: InferredSettings): CountPlan {
  const { onSchemaChange = 'refuse', columns = [] } = definition;
  if (onSchemaChange === 'refuse') return { ...plan, onSchemaChange };
  const formerNames = columns.flatMap(({ name, formerNames: names }): [string, string[]][] =>
    names ? [[name, names]] : [],
  );
  return { ...plan, onSchemaChange, shape: { others: learned.others, retired: learned.retired, formerNames } };
}

/** Workers find them side by side. A name that one of them saw added is added. */
function addOthers(known: OtherColumns, found: OtherColumns): OtherColumns {
  const added = [...known.added, ...found.added.filter(({ name }) => !known.added.some((one) => one.name === name))];
  const ignored = new Set([...known.ignored, ...found.ignored]);
  for (const { name } of added) ignored.delete(name);
  return { ignored: [...ignored], added };
}

/** Choices by column are joined, since files that are read side by side each know only their own. */
function together(known: Record<string, unknown>, found: Record<string, unknown>): Record<string, unknown> {
  const joined = Object.entries(found).map(([key, value]): [string, unknown] => [
    key,
    typeof value === 'object' && !Array.isArray(value) ? { ...(known[key] as object), ...value } : value,
  ]);
  return { ...known, ...Object.fromEntries(joined) };
}

/** The dataset with the columns inferred and the choices settled by some data; undefined when it taught nothing. */
export function inferSettings(
  { definition, learned }: InferredSettings,
  found: { columns?: TypedColumn[]; remembered?: Remembered; others?: OtherColumns },
): InferredSettings | undefined {
  const inferred = definition.columns ? [] : (found.columns ?? []).map(({ name, type }) => ({ name, type }));
  const remembered = JSON.parse(JSON.stringify(together(learned.remembered, found.remembered ?? {}))) as Remembered;
  const others = found.others && learned.others ? addOthers(learned.others, found.others) : found.others;
  const next = { ...learned, remembered, ...(others && { others }) };
  if (inferred.length === 0) return isDeepStrictEqual(next, learned) ? undefined : { definition, learned: next };
  return {
    definition: { ...definition, columns: inferred },
    learned: { ...next, inferred: inferred.map(({ name }) => name) },
  };
}

/** Says so where a `kl` threshold has stopped guarding a column. */
export function klWarnings(definition: Definition, summarised: Counted['summarised']): string[] {
  return (definition.columns ?? [])
    .filter(({ name, thresholds }) => thresholds?.kl !== undefined && summarised.includes(name))
    .map(
      ({ name, type }) =>
        `Column "${name}" has more than exactLimit (${definition.exactLimit}) distinct values in a window, so its kl threshold is skipped there. Use ${type === 'numeric' ? 'kl_binned' : 'psi'}, or raise exactLimit.`,
    );
}

// Counting data whose columns differ from the dataset's, for `onSchemaChange: "report"`.
import { aggregatesIn, decodeBundle, withAggregates } from '../columns/encoding.js';
import type { OtherColumns } from '../datasets/dataset.js';
import { columnNameSchema } from '../datasets/fields.js';
import { unmonitoredColumns } from '../datasets/model.js';
import { listNames, looseName, matchColumns, missingColumns } from '../formats/names.js';
import { UserError } from '../platform/errors.js';
import type { CountPlan, Counted, CountedSlice, TypedColumn } from './counts.js';

/** Each is counted in every batch until a person accepts it. */
const MOST_ADDED = 50;

/** How some data's columns stand to the dataset's. */
export interface ShapeFit {
  /** What to count: the dataset's columns, each under the name that the data has, and the added ones with a type. */
  columns: TypedColumn[];
  absent: string[];
  added: string[];
  /** Names that the dataset has not met before. */
  unknown: string[];
  others: OtherColumns;
}

/** The names of the data that are not the time, a segment or part of the model, nor ignored, nor `known`. */
function namesBeyond(plan: CountPlan, names: string[], known: string[]): string[] {
  const wanted = [...known, ...(plan.time?.columns ?? []), ...plan.segments, ...unmonitoredColumns(plan.model)];
  const taken = new Set(matchColumns(names, wanted).values());
  const ignored = plan.shape?.others?.ignored ?? [];
  const passedOver = new Set(ignored.map(looseName));
  // An object that is null in every row shows as a column, in place of its fields.
  const fields = [...wanted, ...ignored];
  const isObject = (name: string): boolean => fields.some((field) => field.startsWith(`${name}.`));
  return names.filter(
    (name, at) =>
      !taken.has(at) && !passedOver.has(looseName(name)) && !isObject(name) && columnNameSchema.safeParse(name).success,
  );
}

export function fitShape(plan: CountPlan, dataNames: string[]): ShapeFit {
  const others = plan.shape?.others ?? { ignored: [], added: [] };
  const own = plan.columns ?? [];
  const formerNames = new Map(plan.shape?.formerNames);
  const spellings = own.map(({ name }) => [name, ...(formerNames.get(name) ?? [])]);
  const sought = [...spellings.flat(), ...others.added.map(({ name }) => name)];
  const names = [...new Set(dataNames)];
  const found = matchColumns(names, sought);
  const present = spellings.map((all) => all.find((name) => found.has(name)));
  const added = others.added.filter(({ name }) => found.has(name));
  return {
    columns: [
      ...own.map((column, at) => ({ ...column, name: present[at] ?? column.name })),
      ...added.flatMap(({ name, type }) => (type ? { name, type } : [])),
    ],
    absent: own.filter((_, at) => present[at] === undefined).map(({ name }) => name),
    added: added.map(({ name }) => name),
    unknown: namesBeyond(plan, names, sought),
    others,
  };
}

/** The refusal of data that lacks columns. It names the setting that would have let the data in, if one would. */
export function lackingColumns(
  { columns = [], onSchemaChange }: CountPlan,
  absent: string[],
  names: string[],
): UserError {
  const { message, status } = missingColumns(absent, names);
  const areMonitored = absent.every((name) => columns.some((column) => column.name === name));
  const wouldPass = onSchemaChange === 'refuse' && areMonitored && hasMost(columns, absent);
  return new UserError(wouldPass ? `${message} With onSchemaChange "report", the rest is counted.` : message, status);
}

const hasMost = (columns: TypedColumn[], absent: string[]): boolean => 2 * absent.length <= columns.length;

/** Data that lacks most of the columns is another table, not this one changed. */
export function requireMostColumns({ columns = [] }: CountPlan, { absent }: ShapeFit, names: string[]): void {
  if (hasMost(columns, absent)) return;
  const { message, status } = missingColumns(absent, names.filter(Boolean));
  throw new UserError(
    `${message} Data with fewer than half of the dataset's columns is taken for another table.`,
    status,
  );
}

/**
 * The plan with the unknown names sorted in. Those of a dataset's first data are columns that nobody asked for, unless
 * they may stand for absent ones. `infer` gives a type to those of some names that can be monitored.
 */
export async function learnNames(
  plan: CountPlan,
  { unknown, absent, others }: ShapeFit,
  infer: (names: string[]) => Promise<TypedColumn[]>,
): Promise<CountPlan> {
  if (!plan.shape || (plan.shape.others && unknown.length === 0)) return plan;
  const isFirst = !plan.shape.others;
  const room = isFirst && absent.length === 0 ? 0 : MOST_ADDED - others.added.length;
  const fresh = unknown.slice(0, Math.max(0, room));
  const types = new Map((fresh.length > 0 ? await infer(fresh) : []).map(({ name, type }) => [name, type]));
  for (const { name, type } of plan.shape.retired) if (types.has(name)) types.set(name, type);
  const added = fresh.filter((name) => !isFirst || types.has(name));
  const ignored = [...others.ignored, ...unknown.filter((name) => !added.includes(name))];
  const learned = {
    ignored: ignored.slice(0, plan.limits.columns),
    added: [...others.added, ...added.map((name) => ({ name, type: types.get(name) ?? null }))],
  };
  return { ...plan, shape: { ...plan.shape, others: learned } };
}

function warningsOf({ absent, added }: ShapeFit): string[] {
  return [
    ...(absent.length > 0 ? [`The data lacks ${listNames(absent)}, whose cells count as missing.`] : []),
    ...(added.length > 0
      ? [`New in the data: ${listNames(added)}. Accept the schema incident to make that the expected shape.`]
      : []),
  ];
}

type Difference = Pick<ShapeFit, 'absent' | 'added'>;

/**
 * Rows of JSON can change their keys within one file. An added column is then new only in the windows where it has
 * values, and a column that has none in those windows is absent from them.
 */
function differencesByWindow(slices: CountedSlice[], { columns = [] }: CountPlan, fit: ShapeFit) {
  const differences = new Map<CountedSlice, Difference>();
  for (const slice of fit.added.length > 0 ? slices.filter(({ segment }) => !segment) : []) {
    const empty = [...decodeBundle(slice.bytes)].flatMap(([name, { count, invalid }]) => (count + invalid ? [] : name));
    const added = fit.added.filter((name) => !empty.includes(name));
    const lost = columns.map(({ name }) => name).filter((name) => empty.includes(name));
    differences.set(slice, { added, absent: added.length > 0 ? [...new Set([...fit.absent, ...lost])] : fit.absent });
  }
  return [...differences.values()].some(({ added }) => added.length < fit.added.length) ? differences : undefined;
}

/** Notes in each window's slice, and in the report, how the data differed. */
export function withShape(counted: Counted, plan: CountPlan, fit: ShapeFit, hasHeader = true): Counted {
  const shaped = { ...counted, columns: plan.columns ?? counted.columns, others: fit.others };
  if (fit.absent.length + fit.added.length === 0) return shaped;
  const differences = hasHeader ? undefined : differencesByWindow(counted.slices, plan, fit);
  const slices = counted.slices.map((slice) => {
    if (slice.segment) return slice;
    const own = differences?.get(slice) ?? fit;
    const [absent, added] = [own.absent, own.added].map((names) => new Map(names.map((name) => [name, slice.rows])));
    return { ...slice, bytes: withAggregates(slice.bytes, { ...aggregatesIn(slice.bytes), shape: { absent, added } }) };
  });
  return {
    ...shaped,
    slices,
    report: { ...counted.report, warnings: [...warningsOf(fit), ...counted.report.warnings] },
  };
}

/** For data whose columns were just inferred: all else that it has is ignored from then on. */
export function firstOthers(plan: CountPlan, columns: TypedColumn[], names: string[]): OtherColumns {
  return { ignored: fitShape({ ...plan, columns }, names).unknown, added: [] };
}

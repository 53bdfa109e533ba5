import { WindowView } from '../signals/window-view.js';
import type { LaidOutSummary, Layout } from './layout.js';

export type SchemaChange =
  { change: 'dropped' | 'added' | 'retyped'; column: string } | { change: 'renamed'; column: string; to: string };

export const namesOf = (change: SchemaChange): string[] =>
  'to' in change ? [change.column, change.to] : [change.column];

/** A column that was added may have been renamed since. */
export const isSameChange = (a: SchemaChange, b: SchemaChange): boolean =>
  a.change === b.change && (a.change === 'added' || namesOf(a).every((name, at) => name === namesOf(b)[at]));

/** A window with rows, ready to tell how each column stands in it. */
export class WindowColumns {
  readonly view: WindowView;
  readonly former: Layout['former'];
  private readonly rowsBy: Record<'absent' | 'added' | 'invalid', Map<string, number>>;

  constructor(
    summary: LaidOutSummary,
    private readonly defined: Set<string>,
  ) {
    this.view = new WindowView(summary);
    const { absent, added, invalid, former = [] } = summary.layout ?? {};
    this.former = former;
    this.rowsBy = { absent: new Map(absent), added: new Map(added), invalid: new Map(invalid) };
  }

  /** The columns that some rows lack, have in addition, or have no number in. */
  get unusual(): string[] {
    return Object.values(this.rowsBy).flatMap((rows) => [...rows.keys()]);
  }

  /** The share of rows that lack the column. Undefined where it was not counted, though the data may have had it. */
  absentShare(name: string): number | undefined {
    const { absent, added } = this.rowsBy;
    if (!this.defined.has(name)) return 1 - (added.get(name) ?? 0) / this.view.rows;
    return this.view.column(name) ? (absent.get(name) ?? 0) / this.view.rows : undefined;
  }

  /** The share of the column's values that came under the former name to which the change leads. */
  formerShare(change: SchemaChange): number {
    const [column, to] = namesOf(change);
    return this.former.find((one) => one.column === column && one.name === to)?.share ?? 0;
  }

  wasAdded(name: string): boolean {
    return this.rowsBy.added.has(name);
  }

  filled(name: string): number {
    return this.view.column(name)?.count ?? 0;
  }

  /** Of the cells that are not missing, the share that hold no number. */
  invalidShare(name: string): number {
    const invalid = this.rowsBy.invalid.get(name) ?? 0;
    return invalid && invalid / (invalid + this.filled(name));
  }
}

/** A column that was never absent has begun to go when this share of rows lacks it, or holds text in it. */
const FIRST_SIGN = 0.05;
/** Rows of JSON leave out the keys without a value, so only a column this full is expected in every batch. */
const ALWAYS_FILLED = 0.9;
/** Chance leaves a window without any of this many expected values less than once in 20,000 times. */
const SURELY_SEEN = 10;
/** Numbers have turned into text when this share of cells is text. Fewer are a fault in the values. */
const MOSTLY_TEXT = 0.5;

const sum = (values: number[]): number => values.reduce((all, one) => all + one, 0);

function isDropped(name: string, now: WindowColumns, past: WindowColumns[]): boolean {
  const known = past.filter((window) => window.absentShare(name) !== undefined);
  const share = now.absentShare(name) ?? 0;
  if (known.length === 0 || share < FIRST_SIGN) return false;
  const usual = Math.max(...known.map((window) => window.absentShare(name)!));
  const filled = sum(known.map((window) => window.filled(name))) / sum(known.map(({ view }) => view.rows));
  return (
    (usual === 0 && filled >= ALWAYS_FILLED) || (share === 1 && usual < 1 && filled * now.view.rows >= SURELY_SEEN)
  );
}

function isAdded(name: string, now: WindowColumns, past: PastColumns): boolean {
  const lacked = (window: WindowColumns): boolean => (window.absentShare(name) ?? Number(now.wasAdded(name))) === 1;
  if ((now.absentShare(name) ?? 1) === 1 || !lacked(past.all[0])) return false;
  // A full column that comes a second time is a change again. A rare key of JSON comes and goes by chance.
  const isFull = now.filled(name) >= ALWAYS_FILLED * now.view.rows;
  return (isFull ? past.ordinary(name) : past.all).every(lacked);
}

/** The columns that had their present name in the window before, and now have a former one. */
function renamedBack(now: WindowColumns, before: WindowColumns, known: Set<string>): SchemaChange[] {
  const hadOwnName = (column: string): boolean =>
    before.filled(column) > 0 && !before.former.some((one) => one.column === column && one.share >= FIRST_SIGN);
  return now.former
    .filter(({ column, share }) => share >= FIRST_SIGN && !known.has(column) && hadOwnName(column))
    .map(({ column, name }) => ({ change: 'renamed', column, to: name }));
}

function isRetyped(name: string, now: WindowColumns, past: WindowColumns[]): boolean {
  const known = past.filter((window) => window.filled(name) > 0);
  const wasNumbers = known.length > 0 && known[0].invalidShare(name) < FIRST_SIGN;
  return wasNumbers && now.invalidShare(name) >= MOSTLY_TEXT && now.invalidShare(name) * now.view.rows >= SURELY_SEEN;
}

/** Two columns hold the same thing when their values differ by less than this, on a scale from 0 to 1. */
const SAME_VALUES = 0.5;

/** For numbers the larger of the gap in means, in deviations, and that in deviations; else the mass not shared. */
function difference(before: WindowView, lost: string, after: WindowView, added: string): number {
  const [a, b] = [before.column(lost)?.numbers, after.column(added)?.numbers];
  if (a && b) {
    const scale = Math.max(a.deviation, b.deviation);
    const gap = Math.max(Math.abs(a.mean - b.mean), Math.abs(a.deviation - b.deviation));
    return gap && gap / scale;
  }
  const [old, fresh] = [before.valueCounts(lost), after.valueCounts(added)].map((counts) => {
    const listed = [...(counts?.rows ?? [])].filter(([value]) => value !== '');
    const all = sum(listed.map(([, rows]) => rows));
    return new Map(listed.map(([value, rows]) => [value, rows / all]));
  });
  return a || b ? 1 : 1 - sum([...old].map(([value, share]) => Math.min(share, fresh.get(value) ?? 0)));
}

function pairRenames(dropped: string[], added: string[], now: WindowColumns, past: WindowColumns[]): SchemaChange[] {
  const pairs = dropped
    .flatMap((column) =>
      added.map((to) => ({
        column,
        to,
        gap: Math.min(...past.map(({ view }) => difference(view, column, now.view, to))),
      })),
    )
    .filter(({ gap }) => gap < SAME_VALUES)
    .sort((a, b) => a.gap - b.gap);
  const renames: SchemaChange[] = [];
  for (const { column, to } of pairs) {
    if (!renames.flatMap(namesOf).some((name) => name === column || name === to))
      renames.push({ change: 'renamed', column, to });
  }
  return renames;
}

export interface PastColumns {
  /** The latest windows with rows, newest first. */
  all: WindowColumns[];
  /** Those of them in which the column was part of no schema incident. */
  ordinary(name: string): WindowColumns[];
}

/** How a window's columns differ from those before it, leaving aside the `known` names. */
export function changesIn(now: WindowColumns, past: PastColumns, known: Set<string>): SchemaChange[] {
  if (past.all.length === 0) return [];
  const names = [...new Set([...now.unusual, ...past.all[0].unusual])].filter((name) => !known.has(name)).sort();
  const dropped = names.filter((name) => isDropped(name, now, past.ordinary(name)));
  const added = names.filter((name) => isAdded(name, now, past));
  const retyped = names.filter((name) => isRetyped(name, now, past.ordinary(name)));
  const renames = [...renamedBack(now, past.all[0], known), ...pairRenames(dropped, added, now, past.all)];
  const renamed = new Set(renames.flatMap(namesOf));
  const others = Object.entries({ dropped, added, retyped }).flatMap(([change, columns]) =>
    columns.filter((column) => !renamed.has(column)).map((column) => ({ change, column }) as SchemaChange),
  );
  return [...renames, ...others];
}

/** Whether the window is again as it was before the change. */
export function isUndone(one: SchemaChange, now: WindowColumns): boolean {
  const { change, column } = one;
  if (change === 'added') return now.absentShare(column) === 1;
  if (change === 'retyped') return now.filled(column) > 0 && now.invalidShare(column) < FIRST_SIGN;
  return (now.absentShare(column) ?? 1) + now.formerShare(one) < FIRST_SIGN;
}

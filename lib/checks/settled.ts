// A run on a long history loads only its latest windows, as long as it can tell that none of the others is due.
import { baselineRules, fixedSpan, lookback } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import { historyLength } from '../detectors/judge.js';
import type { Database } from '../platform/database.js';
import { type Span, shiftWindow } from '../windows/calendar.js';
import { positionOf, startingIn } from '../windows/timeline.js';
import { SEARCH_WINDOWS } from './baselines.js';
import { RULES_VERSION, type StoredWindow } from './due.js';
import { loadWindows, sumOfVersions } from './store.js';

/** No window before `until` is due while `print` and the sum of their versions stay the same. Plain JSON. */
export interface Settled {
  print: string;
  until: number;
  versions: number;
  /** Where the next run is expected to need windows from. */
  loadFrom: number;
}

export interface LoadedWindows {
  /** In time order: those of fixed baselines, and all from `from` on. */
  windows: StoredWindow[];
  from: number;
  /** Those of them that can be due. */
  unsettled: StoredWindow[];
  /** The sum of the versions of all windows before the unsettled ones. */
  settledVersions: number;
}

/** A new generation may have dropped windows, whose versions then start again. */
const printOf = ({ generation }: Dataset, settings: string): string => `${settings}:${generation}@${RULES_VERSION}`;

const fixedSpans = (definition: Definition): Span[] =>
  baselineRules(definition).flatMap((rule) => (rule.type === 'fixed' ? fixedSpan(rule, calendarOf(definition)) : []));

/** On the local clock, going back a number of windows can land this many further when the clocks change. */
const CLOCK_CHANGE_WINDOWS = 2;

/** The earliest window start that judging windows from `start` on can look at, fixed baselines aside. */
function neededFrom(definition: Definition, windows: StoredWindow[], start: number): number {
  const reach = lookback(definition);
  const usable = windows.filter((window) => window.start < start && window.rows >= definition.minRows);
  const oldest = usable.at(-1 - Math.max(SEARCH_WINDOWS, reach, historyLength(definition.window)));
  if (!oldest) return -Infinity;
  return Math.min(oldest.start, shiftWindow(start, -reach - CLOCK_CHANGE_WINDOWS, calendarOf(definition)).start);
}

/** Whether they hold all that judging windows from `start` on can look at. */
export function isEnough(definition: Definition, { windows, from }: LoadedWindows, start: number): boolean {
  // Thresholds learn from checked windows only, so the others do not count.
  return (
    from === -Infinity ||
    from <=
      neededFrom(
        definition,
        windows.filter(({ check }) => check),
        start,
      )
  );
}

/** Undefined when `settled` no longer holds, or is not enough to tell which of the later windows are due. */
async function loadLatest(db: Database, { id, definition }: Dataset, settled: Settled) {
  const { until, versions, loadFrom: from } = settled;
  const fixed = fixedSpans(definition);
  const byStart = new Map<number, StoredWindow>();
  for (const span of new Map(
    [...fixed, { start: from, end: Infinity }].map((one) => [`${one.start}/${one.end}`, one]),
  ).values())
    for (const window of await loadWindows(db, id, span)) byStart.set(window.start, window);
  // Versions only rise, so a sum that is unchanged after the windows were read vouches for them.
  if ((await sumOfVersions(db, id, until)) !== versions) return undefined;
  const windows = [...byStart.values()].sort((a, b) => a.start - b.start);
  const unsettled = windows.slice(positionOf(windows, until));
  const isLoaded = (read: Span): boolean =>
    read.start >= from || fixed.some(({ start, end }) => start === read.start && end === read.end);
  if (unsettled.some(({ check }) => check && !check.reads.every(isLoaded))) return undefined;
  return { windows, from, unsettled, settledVersions: versions };
}

/** The windows that a run needs. Without a `settled` that still holds, those are all. */
export async function loadUnsettled(
  db: Database,
  dataset: Dataset,
  settings: string,
  settled: Settled | null,
): Promise<LoadedWindows> {
  const latest = settled?.print === printOf(dataset, settings) && (await loadLatest(db, dataset, settled));
  if (latest) return latest;
  const windows = await loadWindows(db, dataset.id);
  return { windows, from: -Infinity, unsettled: windows, settledVersions: 0 };
}

/** All windows from the last checked one with rows before `instant` on, and perhaps earlier ones. */
export async function windowsSince(
  db: Database,
  datasetId: string,
  { windows, from }: LoadedWindows,
  instant: number,
): Promise<StoredWindow[]> {
  const latest = startingIn(windows, { start: from, end: Infinity });
  if (from === -Infinity || latest.some(({ start, rows, check }) => start < instant && rows > 0 && check))
    return latest;
  return [...(await loadWindows(db, datasetId, { start: -Infinity, end: from })), ...latest];
}

/**
 * What the next run can rely on, or null when the history is too short for it to gain anything. `dueFrom` is the start
 * of the first window that stays due, and `alertsFrom` that of the first alert which may go on.
 */
export function settle(
  dataset: Dataset,
  settings: string,
  { windows, unsettled, settledVersions }: LoadedWindows,
  { dueFrom, alertsFrom }: { dueFrom: number; alertsFrom: number },
): Settled | null {
  const { definition } = dataset;
  // The latest windows stay unsettled, since late rows and late labels mostly go to them.
  const count = Math.max(0, positionOf(unsettled, dueFrom) - historyLength(definition.window));
  const until = unsettled.at(count)?.start ?? -Infinity;
  const loadFrom = neededFrom(definition, windows, Math.min(until, alertsFrom));
  // Rows for a fixed baseline make every window due, so it must lie among the settled ones.
  if (loadFrom === -Infinity || fixedSpans(definition).some(({ end }) => end > until)) return null;
  const versions = unsettled.slice(0, count).reduce((sum, { version }) => sum + version, settledVersions);
  return { print: printOf(dataset, settings), until, versions, loadFrom };
}

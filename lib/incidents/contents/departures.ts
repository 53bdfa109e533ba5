// A column of texts or vectors has no single number to forecast. Each window is compared with the ordinary ones before
// it, added up, by the default metrics of the column's type.
import { LRUCache } from 'lru-cache';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { scoreColumn } from '../../checks/score.js';
import { columnType } from '../../columns/catalog.js';
import { mergeProfiles } from '../../columns/profiles.js';
import { boundsOf } from '../../detectors/bounds.js';
import { medianOf } from '../../detectors/forecast/order-statistics.js';
import type { Bounds } from '../../metrics/metric.js';
import type { PastWindow, SignalHistory } from '../signals/history.js';
import { profileIn } from './digest.js';

/** One metric of one window against its baseline. */
interface Distance extends Bounds {
  metric: string;
  value: number;
}

/** A metric of the current window, with what its history allows. */
export interface Departure {
  metric: string;
  observed: number;
  expected: number;
  threshold: number;
  /** Above 1, it is a finding. */
  strength: number;
}

export interface ColumnDepartures {
  column: string;
  baseline: Profile;
  current: Profile;
  /** The strongest first. */
  departures: Departure[];
}

/** With fewer cells, only a change of nearly all of them would stand out from sampling noise. */
const LEAST_CELLS = 20;
/** With fewer past distances, only the cold-start thresholds hold. */
const LEAST_DISTANCES = 3;
/** A threshold is this many times the distance that nine ordinary windows in ten stay within. */
const ORDINARY = { quantile: 0.9, margin: 1.7 };
/** A quantile of n distances is itself unsure, so it is widened by this over n. */
const FEW_DISTANCES = 2;
/** The windows at the same place in a cycle become the baseline when they leave less than this of the distance. */
const CYCLE_NEARER = 0.5;

/** The key of no signal, under which the history flags a column's windows and notes a new normal. */
export const contentKey = (column: string): string => `content\0${column}`;

/** Enough for the baselines of a few columns. */
const decoded = new LRUCache<string, Profile>({ max: 200, memoMethod: (digest) => profileIn(digest) });

const profileAt = ({ view }: PastWindow, column: string): Profile => decoded.memo(view.column(column)!.digest!);

function hasCells({ view, quiet }: PastWindow, column: string): boolean {
  const { digest, count = 0 } = view.column(column) ?? {};
  return !quiet && !!digest && count >= LEAST_CELLS;
}

/** The windows that `at` may be compared with: the latest ordinary ones, then those at its place in each cycle. */
function baselinesOf({ windows, index, memory }: SignalHistory, column: string, at: number): number[][] {
  const key = contentKey(column);
  const oldest = Math.max(0, at - Math.max(memory.search, ...memory.cycles.map(({ within }) => within)));
  let adopted = at;
  while (adopted >= oldest && !windows[adopted].shifts.some((shift) => shift.key === key)) adopted--;
  const since = adopted < oldest ? -Infinity : windows[adopted].shifts.find((shift) => shift.key === key)!.since;
  const isUsable = (back: number): boolean => windows[back].start >= since && hasCells(windows[back], column);
  const isOrdinary = (back: number): boolean => back <= adopted || !windows[back].flagged.has(key);

  const earlier = Array.from({ length: Math.min(at, memory.search) }, (_, step) => at - 1 - step).filter(isUsable);
  const cyclic = memory.cycles.map((_, cycle) => {
    const same = index.samePlace(at, cycle).filter(isUsable);
    const [ordinary, odd] = [same.filter(isOrdinary), same.filter((back) => !isOrdinary(back))];
    // What was flagged on most Saturdays is what Saturdays are like.
    return odd.length > Math.max(1, 2 * ordinary.length) ? odd : ordinary;
  });
  return [earlier.filter(isOrdinary).slice(0, memory.recent), ...cyclic].filter(({ length }) => length > 0);
}

function distancesBetween(column: string, baseline: Profile, current: Profile): Distance[] {
  const { type } = current;
  const sides = { current, baseline: { profile: baseline, span: null }, cellsBaseline: undefined };
  const defaults: string[] = columnType(type).defaultMetrics;
  return scoreColumn({ column: { name: column, type }, minRows: 1, ...sides }).flatMap((measurement) => {
    const { metric, value } = measurement;
    return value !== null && defaults.includes(metric) ? { metric, value, ...boundsOf(measurement, []) } : [];
  });
}

/** How far the distances are past what is too small to matter or to tell. */
const sizeOf = (distances: Distance[]): number =>
  Math.max(...distances.map(({ value, floor, samplingNoise }) => value / Math.max(floor, samplingNoise)));

/** Against the first baseline that the window is like, or else the one that it is least unlike. */
function compareAt(history: SignalHistory, column: string, at: number) {
  const current = hasCells(history.windows[at], column) && profileAt(history.windows[at], column);
  if (!current) return undefined;
  let best: { baseline: Profile; current: Profile; distances: Distance[] } | undefined;
  for (const windows of baselinesOf(history, column, at)) {
    const profiles = windows.map((back) => profileAt(history.windows[back], column));
    const baseline = mergeProfiles(profiles, Infinity);
    const distances = distancesBetween(column, baseline, current);
    // A smaller baseline is noisier, so a change can hide in it. It must be nearer in fact, not just less sure.
    if (!best || sizeOf(withNoiseOf(best.distances, distances)) < CYCLE_NEARER * sizeOf(best.distances))
      best = { baseline, current, distances };
    if (sizeOf(best.distances) <= 1) break;
  }
  return best;
}

const withNoiseOf = (model: Distance[], distances: Distance[]): Distance[] =>
  distances.map((distance, at) => ({ ...distance, samplingNoise: model[at].samplingNoise }));

/** A window's distances rest only on what was known when it was judged, so they can be kept or worked out again. */
const knownDistances = new WeakMap<PastWindow, Map<string, Distance[] | undefined>>();

function distancesAt(history: SignalHistory, column: string, at: number, work: () => Distance[] | undefined) {
  const known = knownDistances.get(history.windows[at]) ?? new Map<string, Distance[] | undefined>();
  knownDistances.set(history.windows[at], known);
  if (!known.has(column)) known.set(column, work());
  return known.get(column);
}

/** The distances of the latest windows that were part of no incident. */
function ordinaryDistances(history: SignalHistory, column: string): Distance[] {
  const { windows, now, memory } = history;
  const found: Distance[][] = [];
  for (let at = now - 1; at >= Math.max(0, now - memory.errors) && found.length < 2 * memory.recent; at--) {
    if (windows[at].flagged.has(contentKey(column))) continue;
    const distances = distancesAt(history, column, at, () => compareAt(history, column, at)?.distances);
    if (distances) found.push(distances);
  }
  return found.flat();
}

function ordinaryOf(values: number[]): number {
  const quantile = Float64Array.from(values).sort()[Math.ceil(ORDINARY.quantile * values.length) - 1];
  return quantile * (1 + FEW_DISTANCES / values.length);
}

/** Undefined when the current window, or every earlier one, has too few cells in the column. */
export function departuresOf(history: SignalHistory, column: string, strictness: number): ColumnDepartures | undefined {
  const compared = compareAt(history, column, history.now);
  if (!compared) return undefined;
  const { baseline, current, distances } = compared;
  // Most windows are within sampling noise, and need no look at the past.
  const past = sizeOf(distances) > strictness ? ordinaryDistances(history, column) : undefined;
  if (!history.current.shifts.length) distancesAt(history, column, history.now, () => distances);
  const first = history.windows.findIndex((window) => hasCells(window, column));
  const departures = distances.map(({ metric, value, samplingNoise, floor, coldStartThreshold }) => {
    const values = past?.filter((one) => one.metric === metric).map((one) => one.value);
    // Half the time that a forecast takes to learn is one turn of the shortest cycle.
    const isLearning =
      values && (values.length < LEAST_DISTANCES || 2 * (history.now - first) < history.memory.learning);
    const ordinary = values?.length ? ordinaryOf(values) : 0;
    const least = Math.max(samplingNoise, isLearning ? coldStartThreshold : floor);
    const threshold = strictness * Math.max(least, isLearning ? 0 : ORDINARY.margin * ordinary);
    return { metric, observed: value, expected: medianOf(values ?? []) || 0, threshold, strength: value / threshold };
  });
  return { column, baseline, current, departures: departures.sort((a, b) => b.strength - a.strength) };
}

/** One metric in an earlier window, or null where that could not be compared. */
export function metricAt(history: SignalHistory, column: string, metric: string, at: number): number | null {
  const distances = distancesAt(history, column, at, () => compareAt(history, column, at)?.distances);
  return distances?.find((one) => one.metric === metric)?.value ?? null;
}

import { reusable } from '../../aggregates/profiles/scratch.js';
import type { WindowUnit } from '../../windows/calendar.js';
import { metricNamed } from '../../metrics/catalog.js';
import type { Measurement } from '../../metrics/measurement.js';
import { type ThresholdPolicy, hasStaticBaseline } from '../policy.js';
import { type HistoryPoint, type MetricHistory, isFallInRows, noiseScaleOf } from '../history.js';
import { withoutRecurring } from './recurring-categories.js';

interface LearningSettings {
  /** Earlier windows that are looked at. */
  windows: number;
  /** Scored windows needed before a threshold is learned. */
  leastWindows: number;
  /** The quantile of past changes that counts as a large but ordinary one. */
  quantile: number;
  /** Incidents may take up one in this many windows. What comes back more often is seasonality. */
  windowsPerIncident: number;
  /** Against a static baseline, a change is measured over this many windows. */
  lag: number;
}

/** Daily windows need two weekends, and hourly ones two nights, before their seasonality is known. */
const LEARNING: Record<WindowUnit, LearningSettings> = {
  hour: { windows: 168, leastWindows: 48, quantile: 0.99, windowsPerIncident: 42, lag: 6 },
  day: { windows: 56, leastWindows: 14, quantile: 0.9, windowsPerIncident: 7, lag: 1 },
  week: { windows: 52, leastWindows: 8, quantile: 0.9, windowsPerIncident: 4, lag: 1 },
  month: { windows: 24, leastWindows: 6, quantile: 0.9, windowsPerIncident: 3, lag: 1 },
};

/** Incidents that are left out of the history. A column that has more of them is taken to be that unsteady. */
const MOST_INCIDENTS = 3;

/** A past change that had no threshold counts as part of an incident when it is this many times the median. */
const INCIDENT_FACTOR = 5;

/** A baseline this many times wider than usual was in another unit. */
const OTHER_UNIT_FACTOR = 6;

/** How many earlier windows `judge` can use. */
export function historyLength(unit: WindowUnit): number {
  return LEARNING[unit].windows;
}

/** In arrays of one type, since V8 boxes each double that a function reads from arrays of several. */
const spareValues = reusable(Float64Array);
const spareTop = reusable(Float64Array);

/** A quantile of the values without their `omitted` largest. Keeping only the top of them in order saves a sort. */
function quantileOf(values: Float64Array, share: number, omitted = 0): number {
  const at = (values.length - omitted - 1) * share;
  const kept = values.length - Math.floor(at);
  const top = spareTop(kept);
  for (let next = 0; next < values.length; next++) {
    const value = values[next];
    if (next >= kept && value <= top[kept - 1]) continue;
    let place = Math.min(next, kept - 1);
    for (; place > 0 && top[place - 1] < value; place--) top[place] = top[place - 1];
    top[place] = value;
  }
  const below = top[kept - 1];
  return at % 1 === 0 ? below : below + (top[kept - 2] - below) * (at % 1);
}

/** Over 1 when the window is smaller, or its baseline wider, than nine in ten of those learned from. */
function allowanceFor(measurement: Measurement, history: MetricHistory): number {
  // `volume` gets no allowance for a small window, since that is the change it measures.
  if (measurement.metric === 'volume') return 1;
  const noiseScale = noiseScaleOf(measurement);
  for (let i = history.length - 1, asLarge = 0; i >= 0; i--) {
    if (history[i].noiseScale >= noiseScale && ++asLarge > history.length / 10) return 1;
  }
  const scales = spareValues(history.length);
  for (let i = 0; i < history.length; i++) scales[i] = history[i].noiseScale;
  const usual = quantileOf(scales, 0.9);
  return usual > 0 ? Math.max(1, noiseScale / usual) : 1;
}

/**
 * How many of the largest changes to leave out. An incident is an unbroken stretch of windows. Only a few are left out,
 * and never most of the history, so that a column which keeps doing the same thing stops alerting.
 */
function incidentWindows(
  count: number,
  inIncident: (index: number) => boolean,
  { windowsPerIncident }: LearningSettings,
): number {
  const stretches: number[] = [];
  for (let i = 0, length = 0; i <= count; i++) {
    if (i < count && inIncident(i)) length++;
    else if (length > 0) {
      stretches.push(length);
      length = 0;
    }
  }
  if (stretches.length === 0) return 0;
  const longest = stretches.sort((a, b) => b - a).slice(0, MOST_INCIDENTS);
  const windows = longest.reduce((sum, length) => sum + length);
  return Math.floor(Math.max(Math.min(windows, count / windowsPerIncident), Math.min(longest[0], count / 2)));
}

/**
 * A past change in rows as a fall: a tripling counts as the fall of two thirds that would undo it. A fall reads 1 at
 * most, so a threshold learned from the rises themselves could never be passed.
 */
const asFall = ({ fell, value }: HistoryPoint): number => (fell ? value : value / (1 + value));

/** Past values on the scale of this measurement. They hold until `spareValues` is used again. */
function comparableValues(measurement: Measurement, history: MetricHistory, policy: ThresholdPolicy): Float64Array {
  if (isFallInRows(measurement)) return new Float64Array(history.map(asFall));
  const own = measurement.basis?.spread ?? 0;
  const values = spareValues(history.length);
  let hasCategories = false;
  let hasOtherUnit = false;
  for (let i = 0; i < history.length; i++) {
    const point = history[i];
    values[i] = point.value;
    hasCategories ||= point.category !== undefined;
    hasOtherUnit ||= point.spread > OTHER_UNIT_FACTOR * own;
  }
  if (hasCategories && !hasStaticBaseline(policy)) return new Float64Array(withoutRecurring(history));
  if (!hasOtherUnit) return values;
  // Changes from a time when the column was in a smaller unit, such as cents, are scaled down to the usual one.
  // They raised no alert among themselves, so they are still in the history, and would hide every change in dollars.
  const usual = Math.max(own, quantileOf(new Float64Array(history.map(({ spread }) => spread)), 0.5));
  history.forEach(
    ({ spread }, i) => (values[i] *= usual > 0 && spread > OTHER_UNIT_FACTOR * usual ? usual / spread : 1),
  );
  return values;
}

/**
 * A large but ordinary change in this metric, or undefined while its history is short.
 *
 * Against a moving baseline each past value is such a change. Against a static one, a lasting drift would
 * soon look ordinary, so there only the movement of the value from window to window is learned.
 */
export function ordinaryChange(
  measurement: Measurement,
  history: MetricHistory,
  policy: ThresholdPolicy,
): number | undefined {
  const settings = LEARNING[policy.unit];
  if (history.length < settings.leastWindows) return undefined;

  const lag = hasStaticBaseline(policy) ? settings.lag : 0;
  const values = comparableValues(measurement, history, policy);
  const changes = lag ? values.subarray(lag).map((value, i) => Math.abs(value - values[i])) : values;
  let median: number | undefined;
  const inIncident = (i: number): boolean =>
    lag || history[i].status === 'learning'
      ? changes[i] > INCIDENT_FACTOR * (median ??= quantileOf(changes, 0.5))
      : history[i].status === 'drift';
  const share = Math.max(settings.quantile, metricNamed(measurement.metric)?.leastQuantile ?? 0);
  const ordinary = quantileOf(changes, share, incidentWindows(changes.length, inIncident, settings));
  return ordinary && ordinary * allowanceFor(measurement, history);
}

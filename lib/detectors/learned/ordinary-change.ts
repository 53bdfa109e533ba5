import type { WindowUnit } from '../../windows/calendar.js';
import type { Measurement } from '../../metrics/measurement.js';
import { type ThresholdPolicy, hasStaticBaseline } from '../policy.js';
import { type HistoryPoint, isFallInRows, noiseScaleOf } from '../history.js';
import { withoutVisits } from './recurring-categories.js';

interface Memory {
  /** Earlier windows that are looked at. */
  windows: number;
  /** Scored windows needed before a threshold is learned. */
  least: number;
  /** The quantile of past changes that counts as a large but ordinary one. */
  quantile: number;
  /** What comes back more often than once in this many windows is a rhythm, not an incident. */
  rhythm: number;
  /** Against a baseline that stands still, a change is measured over this many windows. */
  lag: number;
}

/** Days have to see two weekends and hours two nights before their rhythm is known. */
const MEMORY: Record<WindowUnit, Memory> = {
  hour: { windows: 168, least: 48, quantile: 0.99, rhythm: 42, lag: 6 },
  day: { windows: 56, least: 14, quantile: 0.9, rhythm: 7, lag: 1 },
  week: { windows: 52, least: 8, quantile: 0.9, rhythm: 4, lag: 1 },
  month: { windows: 24, least: 6, quantile: 0.9, rhythm: 3, lag: 1 },
};

const MOST_INCIDENTS = 3;

/** A change that nothing judged was part of an incident if it was this many times the median. */
const STANDS_OUT = 5;

/** A baseline this many times wider than usual was in another unit. */
const OTHER_UNIT = 6;

/** How many earlier windows `judge` can use. */
export function historyLength(unit: WindowUnit): number {
  return MEMORY[unit].windows;
}

/** A quantile of the values without their `omitted` largest. Keeping only the top of them in order saves a sort. */
function quantileOf(values: number[], share: number, omitted = 0): number {
  const at = (values.length - omitted - 1) * share;
  const kept = values.length - Math.floor(at);
  const top: number[] = [];
  for (const value of values) {
    if (top.length === kept && value <= top[kept - 1]) continue;
    let place = Math.min(top.length, kept - 1);
    for (; place > 0 && top[place - 1] < value; place--) top[place] = top[place - 1];
    top[place] = value;
  }
  const below = top[kept - 1];
  return at % 1 === 0 ? below : below + (top[kept - 2] - below) * (at % 1);
}

/** Over 1 when the window is smaller, or its baseline wider, than nine in ten of those learned from. */
function allowanceFor(measurement: Measurement, track: HistoryPoint[]): number {
  // A fall in rows is what `volume` is there to see.
  if (measurement.metric === 'volume') return 1;
  const reach = noiseScaleOf(measurement);
  for (let i = track.length - 1, asLarge = 0; i >= 0; i--) {
    if (track[i].reach >= reach && ++asLarge > track.length / 10) return 1;
  }
  const usual = quantileOf(
    track.map((past) => past.reach),
    0.9,
  );
  return usual > 0 ? Math.max(1, reach / usual) : 1;
}

/**
 * How many of the largest changes to leave out. An incident is an unbroken stretch of windows. Only a few are left out,
 * and never most of the history, so that a column which keeps doing the same thing stops alerting.
 */
function setAside(count: number, inIncident: (index: number) => boolean, { rhythm }: Memory): number {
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
  return Math.floor(Math.max(Math.min(windows, count / rhythm), Math.min(longest[0], count / 2)));
}

/** A fall reads 1 at most, so mornings that triple would put every fall out of reach. A rise counts as its way back. */
const asFall = ({ fell, value }: HistoryPoint): number => (fell ? value : value / (1 + value));

/** Past values on the scale of this measurement. */
function comparableValues(measurement: Measurement, track: HistoryPoint[], policy: ThresholdPolicy): number[] {
  if (isFallInRows(measurement)) return track.map(asFall);
  if (!hasStaticBaseline(policy) && track.some(({ visitor }) => visitor !== undefined)) return withoutVisits(track);
  // Weeks in cents raise no alert among themselves, but their changes would drown every change in dollars.
  const own = measurement.basis?.spread ?? 0;
  if (!track.some(({ spread }) => spread > OTHER_UNIT * own)) return track.map(({ value }) => value);
  const spreads = track.map(({ spread }) => spread);
  const usual = Math.max(own, quantileOf(spreads, 0.5));
  return track.map(({ value, spread }) => value * (usual > 0 && spread > OTHER_UNIT * usual ? usual / spread : 1));
}

/**
 * A large but ordinary change in this metric, or undefined while its history is short.
 *
 * Against a moving baseline each past value is such a change. Against one that stands still, a lasting drift would
 * soon look ordinary, so there only the movement of the value from window to window is learned.
 */
export function ordinaryChange(
  measurement: Measurement,
  track: HistoryPoint[],
  policy: ThresholdPolicy,
): number | undefined {
  const memory = MEMORY[policy.unit];
  if (track.length < memory.least) return undefined;

  const lag = hasStaticBaseline(policy) ? memory.lag : 0;
  const values = comparableValues(measurement, track, policy);
  const changes = lag ? values.slice(lag).map((value, i) => Math.abs(value - values[i])) : values;
  let median: number | undefined;
  const inIncident = (i: number): boolean =>
    lag || track[i].status === 'learning'
      ? changes[i] > STANDS_OUT * (median ??= quantileOf(changes, 0.5))
      : track[i].status === 'drift';
  // `shift` is 0 in most windows, which say nothing of how large it gets.
  const share = measurement.metric === 'shift' ? Math.max(memory.quantile, 0.95) : memory.quantile;
  const ordinary = quantileOf(changes, share, setAside(changes.length, inIncident, memory));
  return ordinary && ordinary * allowanceFor(measurement, track);
}

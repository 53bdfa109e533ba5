import { medianOf, spreadOf } from '../../detectors/forecast/order-statistics.js';
import type { WindowUnit } from '../../windows/calendar.js';
import type { SignalHistory } from './history.js';
import type { MeasureName } from './measures.js';
import type { Signal } from './signal.js';

/** In windows: how many give the present level, and between which ages the level far back is taken. */
export const RAMP_SPANS: Record<WindowUnit, { present: number; from: number; to: number }> = {
  hour: { present: 168, from: 336, to: 1344 },
  day: { present: 7, from: 21, to: 77 },
  week: { present: 4, from: 8, to: 60 },
  month: { present: 3, from: 6, to: 30 },
};

/** The smallest creep that matters: a fifth in size, or from none to 6% in a share. */
export const RAMP_FLOORS: Partial<Record<MeasureName, number>> = { typical_value: 0.2, missing_share: 0.25 };

/** In standard errors of the present level. */
const DEVIATIONS = 8;
/** In times the range of the levels far back, so a column that has always varied or grown is left alone. */
const PAST_RANGES = 2;
/** The share of a span's windows that must be usable. */
const LEAST_KNOWN = 0.5;

export interface Ramp {
  signal: Signal;
  observed: number;
  expected: number;
  margin: number;
}

/** The unflagged values of the windows whose age is from `from` up to `to`; none if too few are known. */
export function valuesAged(
  history: SignalHistory,
  signal: Signal,
  from: number,
  to: number,
  since = -Infinity,
): number[] {
  const { values, flagged } = history.forecasterOf(signal).series;
  const found: number[] = [];
  let open = 0;
  for (let at = history.now - from; at > history.now - to; at--) {
    const window = history.windows[at] as SignalHistory['current'] | undefined;
    if (window?.view.rows !== 0) open++;
    if (window && window.start >= since && !flagged[at] && !Number.isNaN(values[at])) found.push(values[at]);
  }
  return found.length > 1 && found.length >= LEAST_KNOWN * open ? found : [];
}

/** A forecast follows a slow ramp, so the present level is also held against one far back, from `since` on. */
export function rampOf(history: SignalHistory, signal: Signal, strictness: number, since?: number): Ramp | undefined {
  const { present, from, to } = RAMP_SPANS[history.calendar.unit];
  const recent = valuesAged(history, signal, 0, present);
  const past = valuesAged(history, signal, from, to, since);
  const [observed, floor] = [medianOf(recent), strictness * RAMP_FLOORS[signal.measure]!];
  if (2 * past.filter((value) => Math.abs(observed - value) > floor).length <= past.length) return undefined;
  const levels: number[] = [];
  for (let age = from; age + present <= to; age += present)
    levels.push(medianOf(valuesAged(history, signal, age, age + present, since)));
  const known = levels.filter((level) => !Number.isNaN(level));
  const expected = medianOf(past);
  const margin = Math.max(
    floor,
    strictness * PAST_RANGES * (Math.max(...known) - Math.min(...known)),
    (strictness * DEVIATIONS * spreadOf(past.map((value) => Math.abs(value - expected))).scale) /
      Math.sqrt(recent.length),
  );
  return Math.abs(observed - expected) > margin ? { signal, observed, expected, margin } : undefined;
}

import type { Forecast } from '../../detectors/forecast/forecaster.js';
import { monthlyEffect } from '../../detectors/forecast/month-turn.js';
import { medianOf } from '../../detectors/forecast/order-statistics.js';
import { cleanBefore } from '../../detectors/forecast/series.js';
import type { Sensitivity } from '../../detectors/policy.js';
import type { SignalHistory } from './history.js';
import { HALF_ROW, MEASURES, type Observation, criteriaOf, measureOf } from './measures.js';
import { type Signal, signalKey } from './signal.js';

/** How a signal stands to its forecast in the current window, on the measure's scale. */
export interface Deviation extends Signal {
  key: string;
  observed: number;
  expected: number;
  error: number;
  /** The standard deviation of an ordinary error. */
  scale: number;
  /** The smallest error that matters. */
  floor: number;
  /** The largest error that is ordinary. */
  margin: number;
  /** The error over the margin: above 1, it is a finding. */
  strength: number;
  count: number;
  forecast: Forecast;
  /** The calendar accounts for it, though the rule that errs least does not. */
  excused: boolean;
}

/** Multiplies both the standard deviations and the floors. */
export const STRICTNESS: Record<Sensitivity, number> = { low: 1.5, normal: 1, high: 0.75 };

/** An error that went unflagged lately is no news, and neither is one a little larger. */
const PAST_ERROR_MARGIN = 1.2;
/** A value this near to another plausible forecast, as a share of the margin, is taken to follow it. */
export const NEAR = 0.6;

/** A count's noise depends on its size, so a test between two sizes takes the middle of theirs. */
function samplingNoise({ measure }: Signal, seen: Observation, expected: number, rows: number): number {
  if (measure === 'rows') return Math.sqrt(seen.noise * Math.exp(-expected / 2));
  if (measure !== 'row_share') return seen.noise;
  const inside = MEASURES.row_share.natural(expected) * rows;
  return Math.sqrt(seen.noise * Math.sqrt(1 / (inside + HALF_ROW) + 1 / (rows - inside + HALF_ROW)));
}

/** The column's standard deviation, now and as usual, pooled. */
function pooledDeviation(history: SignalHistory, signal: Signal): number {
  const { windows, now, memory } = history;
  const deviationAt = (at: number): number => windows[at].view.columns.get(signal.column!)?.numbers?.deviation ?? 0;
  const past = cleanBefore(history.forecasterOf(signal).series, now, memory.recent, memory.search);
  return Math.hypot(medianOf(past.map(deviationAt)), deviationAt(now)) * Math.SQRT1_2;
}

/** Undefined when the signal has no value in this window, or no past. */
export function deviationOf(history: SignalHistory, signal: Signal, strictness: number): Deviation | undefined {
  const { now, current, index } = history;
  const seen = history.observe(signal, now);
  const forecaster = seen && history.forecasterOf(signal);
  const forecast = forecaster?.forecast(now);
  if (!seen || !forecaster || !forecast) return undefined;

  const criteria = criteriaOf(signal);
  const noise = samplingNoise(signal, seen, forecast.expected, current.view.rows);
  // A window that is smaller than those learned from is noisier than their errors show.
  const scale = Math.max(noise, Math.sqrt(forecast.scale ** 2 + Math.max(0, noise ** 2 - forecast.noise ** 2)));
  const unit = measureOf(signal).inDeviations ? pooledDeviation(history, signal) : 1;
  const least = forecast.learning ? criteria.coldStart : criteria.floor;
  // A constant has no deviation, and its mean is off in the last digits only.
  const floor = least === Infinity ? least : strictness * least * Math.max(unit, 1e-9 * Math.abs(seen.value));
  const margin = Math.max(floor, strictness * criteria.deviations * scale, PAST_ERROR_MARGIN * forecast.largestError);

  const { dayOfMonth, workingDayOfMonth } = index.positions[now];
  const effectOf = (names: string[]): number => monthlyEffect(forecaster.series, now, names, NEAR * margin);
  const expected = forecast.expected + monthlyEffect(forecaster.series, now, dayOfMonth, margin);
  const error = seen.value - expected;
  const strength = Math.abs(error) / (margin * (error < 0 ? (criteria.fall ?? 1) : 1)) || 0;
  const isNear = (other: number): boolean => Math.abs(seen.value - other) < NEAR * margin;
  const excused =
    strength > NEAR &&
    (isNear(forecast.seasonal + expected - forecast.expected) ||
      [dayOfMonth, workingDayOfMonth].map(effectOf).some((effect) => effect && isNear(forecast.expected + effect)));
  const { value: observed, count } = seen;
  const key = signalKey(signal);
  return { ...signal, key, observed, expected, error, scale, floor, margin, strength, count, forecast, excused };
}

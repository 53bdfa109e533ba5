import type { Forecast } from '../../detectors/forecast/forecaster.js';
import { MONTHS, monthlyEffect } from '../../detectors/forecast/month-turn.js';
import { medianOf } from '../../detectors/forecast/order-statistics.js';
import { cleanBefore } from '../../detectors/forecast/series.js';
import type { Sensitivity } from '../../detectors/policy.js';
import type { WindowUnit } from '../../windows/calendar.js';
import { SURELY_TWICE, evenCounts } from './duplicates.js';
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
  /** Its place in the month has set it apart before. */
  monthly: boolean;
}

/** Multiplies both the standard deviations and the floors. */
export const STRICTNESS: Record<Sensitivity, number> = { low: 1.5, normal: 1, high: 0.75 };

/** An error that went unflagged twice lately is no news, and neither is one a little larger. */
const PAST_ERROR_MARGIN = 1.2;
/** A value this near to another plausible forecast, as a share of the margin, is taken to follow it. */
export const NEAR = 0.6;
/** In times the sampling noise: chance goes this far about once in a million windows. */
const CHANCE = 4.9;
/** More windows and more columns give more chances of a false alarm, so the deviations grow by this power of both. */
const MULTIPLICITY = { power: 0.1, usualColumns: 5, most: 1.3 };
const WINDOWS_A_DAY: Record<WindowUnit, number> = { hour: 24, day: 1, week: 1 / 7, month: 1 / 30 };
/**
 * A segment's rows matter once they change by `shareOfTable`, or `fall` by this much in log odds (to a quarter). In a
 * column with many values only the commonest are listed, and small ones come and go, so a rise needs `listedShare`.
 */
const SEGMENT_MATTERS = { shareOfTable: 0.06, fall: 1.4, listedShare: 0.15 };
/** However many counts are even, rows that were loaded twice must stand this many deviations above their forecast. */
const LEAST_DEVIATIONS_TWICE = 2;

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
  const deviationAt = (at: number): number => windows[at].view.column(signal.column!)?.numbers?.deviation ?? 0;
  const past = cleanBefore(history.forecasterOf(signal).series, now, memory.recent, memory.search);
  return Math.hypot(medianOf(past.map(deviationAt)), deviationAt(now)) * Math.SQRT1_2;
}

function multiplicity({ calendar, current }: SignalHistory, signal: Signal): number {
  const { power, usualColumns, most } = MULTIPLICITY;
  const columns = signal.column === null ? 1 : current.view.columns.length / usualColumns;
  return Math.max(1, Math.min(most, (WINDOWS_A_DAY[calendar.unit] * columns) ** power));
}

/** After a step in some of a column's cells, the measures of its shape vary by amounts that their past does not show. */
function isUnsettled({ windows, memory }: SignalHistory, signal: Signal): boolean {
  if (signal.column === null || measureOf(signal).segment || measureOf(signal).unit === 'share') return false;
  const prefix = signalKey({ measure: 'typical_value', column: signal.column, segment: null });
  return windows.slice(-memory.learning).some(({ shifts }) => shifts.some(({ key }) => key.startsWith(`${prefix}\0`)));
}

function floorOf(history: SignalHistory, signal: Signal, seen: Observation, forecast: Forecast): number {
  const { floor, coldStart } = criteriaOf(signal);
  const least = forecast.learning || isUnsettled(history, signal) ? coldStart : floor;
  if (signal.measure === 'row_share') {
    const share = MEASURES.row_share.natural(forecast.expected);
    const isRise = seen.value > forecast.expected === share < 0.5;
    const { shareOfTable, fall, listedShare } = SEGMENT_MATTERS;
    const isListed = !history.current.view.groupings.has(signal.segment!.column);
    const part = (isListed && isRise ? listedShare : shareOfTable) / Math.min(share, 1 - share);
    const mostNeeded = isListed && share < shareOfTable / 2 ? Infinity : fall;
    return Math.max(least, isRise ? Math.log1p(part) : Math.min(-Math.log(Math.max(0, 1 - part)), mostNeeded));
  }
  if (signal.measure === 'new_share' && history.current.view.valueCounts(signal.column!)!.unlisted > 0)
    return Math.max(least, Math.asin(Math.sqrt(SEGMENT_MATTERS.listedShare)));
  if (!measureOf(signal).inDeviations || least === Infinity) return least;
  // A constant has no deviation, and its mean is off in the last digits only.
  return least * Math.max(pooledDeviation(history, signal), 1e-9 * Math.abs(seen.value));
}

/** Undefined when the signal has no value in this window, or no past. */
export function deviationOf(history: SignalHistory, signal: Signal, strictness: number): Deviation | undefined {
  const { now, current, index } = history;
  const seen = history.observe(signal, now);
  const forecaster = seen && history.forecasterOf(signal);
  const forecast = forecaster?.forecast(now);
  if (!seen || !forecaster || !forecast) return undefined;

  const criteria = criteriaOf(signal);
  const { dayOfMonth, workingDayOfMonth } = index.positions[now];
  const noise = samplingNoise(signal, seen, forecast.expected, current.view.rows);
  // A window that is smaller than those learned from is noisier than their errors show.
  const scale = Math.max(noise, Math.sqrt(forecast.scale ** 2 + Math.max(0, noise ** 2 - forecast.noise ** 2)));
  const deviations = criteria.deviations * multiplicity(history, signal);
  let floor = strictness * floorOf(history, signal, seen, forecast);
  let margin = Math.max(
    floor,
    strictness * Math.max(deviations * scale, CHANCE * noise),
    PAST_ERROR_MARGIN * forecast.repeatedError,
  );
  const usualEffect = forecaster.steady
    ? 0
    : monthlyEffect(forecaster.series, now, dayOfMonth, margin, MONTHS.expected);
  const expected = forecast.expected + usualEffect;
  const error = seen.value - expected;

  const even = signal.column === null && error > 0 && !forecast.learning ? evenCounts(current.view, signal.segment) : 0;
  if (even > 1) {
    // Each even count doubles the odds of a second load, as 2 ln 2 more in the squared deviations would.
    const eased = (needed: number): number =>
      Math.sqrt(Math.max(LEAST_DEVIATIONS_TWICE ** 2, needed ** 2 - 2 * Math.LN2 * even));
    floor = Math.max(strictness * criteria.floor, even >= SURELY_TWICE ? 0 : floor / Math.sqrt(even));
    margin = Math.min(margin, Math.max(floor, strictness * Math.max(eased(deviations) * scale, eased(CHANCE) * noise)));
  }

  const strength = Math.abs(error) / (margin * (error < 0 ? (criteria.fall ?? 1) : 1)) || 0;
  const isNear = (other: number): boolean => Math.abs(seen.value - other) < NEAR * margin;
  const followsMonth = (names: string[]): boolean => {
    const effect = monthlyEffect(forecaster.series, now, names, NEAR * margin, MONTHS.excused);
    return effect !== 0 && isNear(forecast.expected + effect);
  };
  const asInOtherMonths = strength > NEAR && [dayOfMonth, workingDayOfMonth].some(followsMonth);
  return {
    measure: signal.measure,
    column: signal.column,
    segment: signal.segment,
    partner: signal.partner,
    key: signalKey(signal),
    observed: seen.value,
    count: seen.count,
    expected,
    error,
    scale,
    floor,
    margin,
    strength,
    forecast,
    excused: asInOtherMonths || (strength > NEAR && isNear(forecast.seasonal + usualEffect)),
    monthly: asInOtherMonths || usualEffect !== 0,
  };
}

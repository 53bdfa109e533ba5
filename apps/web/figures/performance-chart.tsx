import type { JSX } from 'preact';
import type { Performance } from '../../../lib/models/performance.js';
import { number } from '../text/numbers.js';
import { type Calendar, windowName } from '../text/times.js';
import { RangeChart, type Size } from './range-chart.js';

export const NULL_REASONS: Record<NonNullable<Performance['reason']>, string> = {
  no_labels: 'no labels yet',
  one_class: 'only one class',
  too_few_rows: 'too few labelled rows',
};

export const realizedText = ({ realized, reason }: Performance): string =>
  reason ? NULL_REASONS[reason] : number(realized);

export const estimateText = ({ estimated, low, high }: Performance): string =>
  estimated === null ? 'none' : `${number(estimated)} (${number(low)} to ${number(high)})`;

interface PerformanceChartProps extends Size {
  /** Of one metric, oldest first. */
  windows: Performance[];
  name: string;
  calendar: Calendar;
}

/** Realized performance over the estimate and its range. A window that fell below the range is marked. */
export function PerformanceChart({ windows, name, calendar, ...size }: PerformanceChartProps): JSX.Element {
  const points = windows.map((window) => {
    const { windowStart, realized, estimated, low, high } = window;
    return {
      windowStart,
      observed: realized,
      expected: estimated,
      low,
      high,
      marked: realized !== null && low !== null && realized < low,
      tip: `${windowName(windowStart, calendar)}. Realized: ${realizedText(window)}. Estimated: ${estimateText(window)}.`,
    };
  });
  return (
    <RangeChart
      points={points}
      label={`Realized and estimated ${name} in ${windows.length} windows`}
      calendar={calendar}
      {...size}
    />
  );
}

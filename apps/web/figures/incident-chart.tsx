import type { JSX } from 'preact';
import type { ChartPoint, Incident } from '../../../lib/incidents/incident.js';
import { inUnit } from '../text/numbers.js';
import { type Calendar, windowName, windowPhrase } from '../text/times.js';
import { RangeChart, type Size } from './range-chart.js';

interface IncidentChartProps extends Size {
  incident: Pick<Incident, 'chart' | 'evidence' | 'windowStart' | 'lastWindowStart'>;
  calendar: Calendar;
}

export const hasChart = ({ chart }: Pick<Incident, 'chart'>): boolean =>
  chart.some(({ observed, expected }) => observed !== null || expected !== null);

const isOutside = ({ observed, low, high }: ChartPoint): boolean =>
  observed !== null && low !== null && high !== null && (observed < low || observed > high);

/** An incident's leading signal over time, inside its expected range. The incident's own windows are shaded. */
export function IncidentChart({ incident, calendar, ...size }: IncidentChartProps): JSX.Element | null {
  if (!hasChart(incident)) return null;
  const { chart, evidence, windowStart, lastWindowStart } = incident;
  const { label = 'The signal', unit = 'number' } = evidence.at(0) ?? {};
  const points = chart.map((point) => {
    const { observed, low, high } = point;
    const write = inUnit(unit, [observed, low, high]);
    const range = low === null || high === null ? '' : `, expected ${write(low)} to ${write(high)}`;
    const shaded = windowStart <= point.windowStart && point.windowStart <= lastWindowStart;
    const tip = `${windowName(point.windowStart, calendar)}: ${observed === null ? 'no value' : write(observed)}${range}`;
    return { ...point, shaded, marked: shaded && isOutside(point), tip };
  });
  return (
    <RangeChart
      points={points}
      label={`${label} and its expected range, around ${windowPhrase(windowStart, calendar)}`}
      calendar={calendar}
      share={unit === 'share'}
      {...size}
    />
  );
}

import type { JSX } from 'preact';
import type { Explanation } from '../../api/shapes.js';
import { CategoryBars } from '../../charts/distributions.js';
import { Legend } from '../../charts/plot.js';
import { Card } from '../../parts/layout.js';
import { type Calendar, spanName } from '../../text/times.js';
import { Chart } from './chart.js';
import { shareOf } from './data.js';

const NOTABLE_CHANGE = 0.01;

export function baselineLabel(
  { baseline, baselineStart, baselineEnd, distribution }: Explanation,
  calendar: Calendar,
): string | undefined {
  if (distribution) return `${distribution.name} distribution`;
  if (baselineStart && baselineEnd) return spanName(baselineStart, baselineEnd, calendar);
  return baseline ? 'reference data' : undefined;
}

/** Cells without a value are in no histogram, and may be all that changed. */
export function absences({ baseline, current }: Explanation) {
  const kinds = [
    ['missing', 'Missing'],
    ['invalid', 'Invalid'],
  ] as const;
  return kinds
    .map(([kind, label]) => ({ label, baseline: baseline && shareOf(kind, baseline), current: shareOf(kind, current) }))
    .filter((shares) => Math.abs(shares.current - (shares.baseline ?? 0)) >= NOTABLE_CHANGE);
}

/** The window's distribution over its baseline's. */
export function Shapes({ of, calendar }: { of: Explanation; calendar: Calendar }): JSX.Element | null {
  const { histogram } = of;
  const absent = absences(of);
  if (histogram.length + absent.length === 0 && !of.moreCharts?.some((chart) => chart.histogram.length > 0))
    return null;
  const baseline = baselineLabel(of, calendar);
  const sides: [string, string][] = [['current', `This window: ${spanName(of.windowStart, of.windowEnd, calendar)}`]];
  if (baseline) sides.unshift(['baseline', `Baseline: ${baseline}`]);
  return (
    <Card title="Distribution" actions={<Legend of={sides} />}>
      {absent.length > 0 && (
        <figure>
          <figcaption>Share of cells without a value</figcaption>
          <CategoryBars bars={absent} full={1} />
        </figure>
      )}
      {[of, ...(of.moreCharts ?? [])].map((chart) => (
        <Chart key={chart.title} of={{ ...of, ...chart }} isCompared={!!baseline} />
      ))}
    </Card>
  );
}

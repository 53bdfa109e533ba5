import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import uPlot from 'uplot';
import type { Explanation } from '../api/shapes.js';
import { ShowMore } from '../parts/states.js';
import { number, percent, tellingApart } from '../text/numbers.js';
import { colour } from '../theme.js';
import { type Drawing, Plot, Reading, fromZero, labelWidth, placesAxis, placesScale, xAxis, yAxis } from './plot.js';

type Shares = Pick<Explanation['cdf'][number], 'baseline' | 'current'>;
type Bars = Explanation['histogram'];

const FIRST_CATEGORIES = 10;

const sidesOf = (points: Shares[]) => [points.map(({ baseline }) => baseline), points.map(({ current }) => current)];

function SharesTip({ title, of }: { title: string; of: Shares }): JSX.Element {
  return (
    <>
      <b>{title}</b>
      {of.baseline !== null && <Reading swatch="baseline" name="Baseline" value={percent(of.baseline)} />}
      {of.current !== null && <Reading swatch="current" name="This window" value={percent(of.current)} />}
    </>
  );
}

export function barSeries(stroke: string, share: number): uPlot.Series {
  const paths = uPlot.paths.bars!({ size: [share, 64 * share], radius: 0.12 });
  return { paths, fill: colour(stroke), width: 0, points: { show: false } };
}

function drawHistogram(bars: Bars): Drawing {
  const oneValueEach = bars.every(({ lower, upper }) => lower === upper);
  const write = tellingApart(bars.map(({ upper }) => upper));
  const names = bars.map(({ upper }) => (upper === null ? '' : write(upper)));
  return {
    data: [[...bars.keys()], ...sidesOf(bars)],
    scales: { x: placesScale(bars.length), y: fromZero },
    axes: [placesAxis(names, oneValueEach ? 0 : 0.5), yAxis(percent)],
    series: [{}, barSeries('baseline-fill', 0.94), barSeries('current', 0.5)],
  };
}

export function Histogram({ bars }: { bars: Bars }): JSX.Element {
  return (
    <Plot
      label="Histograms of the baseline and this window"
      draw={() => drawHistogram(bars)}
      inputs={[bars]}
      tip={(index) => <SharesTip title={bars[index].label} of={bars[index]} />}
    />
  );
}

function drawCdf({ cdf, range, current, baseline, distribution }: Explanation): Drawing {
  const { min, max } = range!;
  const margin = 0.03 * (max - min) || Math.abs(min) / 10 || 1;
  const [left, right] = [min - margin, max + margin];
  const first = cdf[0];
  const last = cdf[cdf.length - 1];
  // Each curve runs from edge to edge, so that a constant column shows as a step rather than a dot.
  const start = { x: Math.min(left, first.x - margin), baseline: first.baseline && 0, current: first.current && 0 };
  const points = [start, ...cdf, { ...last, x: Math.max(right, last.x + margin) }];
  const stepped = uPlot.paths.stepped!({ align: 1 });
  const line = (stroke: string, inSteps: boolean): uPlot.Series => ({
    stroke: colour(stroke),
    width: 2,
    points: { show: false },
    ...(inSteps && { paths: stepped }),
  });
  // A line across a value that many rows share would draw values that are not there.
  const isLumpy = (side: Explanation['baseline']): boolean => (side?.topShare ?? 0) > 0.02;
  const inSteps = isLumpy(current) || isLumpy(baseline);
  const ticks = (values: number[]): string[] => values.map(tellingApart(values));
  return {
    data: [points.map(({ x }) => x), ...sidesOf(points)],
    scales: { x: { time: false, range: [left, right] }, y: { range: [0, 1.02] } },
    axes: [xAxis({ values: (_, values) => ticks(values), space: labelWidth(ticks([min, max])) + 36 }), yAxis(percent)],
    series: [
      {},
      { ...line('baseline', inSteps && !distribution), dash: [6 * uPlot.pxRatio, 3 * uPlot.pxRatio] },
      line('current', inSteps),
    ],
  };
}

export function Cdf({ of }: { of: Explanation }): JSX.Element {
  return (
    <Plot
      label="Cumulative distributions of the baseline and this window"
      draw={() => drawCdf(of)}
      inputs={[of]}
      tip={(index) => {
        const point = of.cdf[index - 1];
        return point && <SharesTip title={`Up to ${number(point.x, 6)}`} of={point} />;
      }}
    />
  );
}

interface CategoryProps {
  bars: (Shares & { label: string })[];
  /** The share that fills a row; by default the largest on show. */
  full?: number;
  /** How many show before more are asked for. */
  first?: number;
}

/** Rows rather than a canvas, because category names are long and should be readable and selectable. */
export function CategoryBars({ bars, full, first = FIRST_CATEGORIES }: CategoryProps): JSX.Element {
  const [all, setAll] = useState(false);
  const change = ({ baseline, current }: Shares): number => Math.abs((current ?? 0) - (baseline ?? 0));
  const shown = bars.toSorted((a, b) => change(b) - change(a)).slice(0, all ? undefined : first);
  const longest =
    full ??
    Math.max(
      ...sidesOf(shown)
        .flat()
        .map((share) => share ?? 0),
    );
  const bar = (side: keyof Shares, share: number | null): JSX.Element | false =>
    share !== null && (
      <div class="bar">
        <span class={side} style={{ width: `calc((100% - 4em) * ${share / longest})` }} />
        <span class="unseen">{side}</span>
        {percent(share)}
      </div>
    );
  return (
    <div class="stack">
      <dl class="category-bars">
        {shown.map((category) => (
          <div key={category.label}>
            <dt title={category.label}>{category.label}</dt>
            <dd>
              {bar('baseline', category.baseline)}
              {bar('current', category.current)}
            </dd>
          </div>
        ))}
      </dl>
      <ShowMore onClick={shown.length < bars.length ? () => setAll(true) : undefined} />
    </div>
  );
}

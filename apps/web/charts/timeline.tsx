import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import uPlot from 'uplot';
import type { Alert, Result } from '../api/shapes.js';
import { statusName } from '../parts/badge.js';
import { number, tellingApart } from '../text/numbers.js';
import { SKIP_REASONS } from '../text/terms.js';
import { type Calendar, windowName, windowTicks } from '../text/times.js';
import { colour } from '../theme.js';
import { barSeries } from './distributions.js';
import { type Drawing, Plot, Reading, fromZero, logScale, logTicks, placesAxis, placesScale, yAxis } from './plot.js';
import { withGaps } from './slots.js';

type Slots = (Result | null)[];
type Stretch = Pick<Alert, 'windowStart' | 'lastWindowStart'>;

/** Times the usual threshold. */
const OUTLIER_RATIO = 20;

interface TimelineProps {
  /** One metric's results, oldest first. */
  results: Result[];
  alerts: Stretch[];
  /** The start of the window that the page is about. */
  chosen: string;
  calendar: Calendar;
  onChoose(windowStart: string): void;
}

export const covers = ({ windowStart, lastWindowStart }: Stretch, start: string): boolean =>
  windowStart <= start && start <= lastWindowStart;

/** Shades the windows of alerts, and marks the chosen one. */
function backdrop(slots: Slots, { alerts, chosen }: TimelineProps): (plot: uPlot) => void {
  return (plot) => {
    const { ctx, bbox } = plot;
    const x = (place: number): number => Math.round(plot.valToPos(place, 'x', true));
    ctx.save();
    slots.forEach((slot, place) => {
      if (slot && alerts.some((alert) => covers(alert, slot.windowStart))) {
        ctx.fillStyle = colour('alarm-wash');
        ctx.fillRect(x(place - 0.5), bbox.top, x(place + 0.5) - x(place - 0.5), bbox.height);
      }
    });
    const place = slots.findIndex((slot) => slot?.windowStart === chosen);
    ctx.fillStyle = colour('text');
    if (place >= 0) ctx.fillRect(x(place), bbox.top, Math.round(uPlot.pxRatio), bbox.height);
    ctx.restore();
  };
}

/** Drift is a triangle as well as a colour. */
function driftMarks(slots: Slots): (plot: uPlot) => void {
  return (plot) => {
    const { ctx } = plot;
    const size = (slots.length > 200 ? 4 : 6.5) * uPlot.pxRatio;
    ctx.save();
    ctx.fillStyle = colour('alarm');
    slots.forEach((slot, place) => {
      if (slot?.status !== 'drift') return;
      const [x, y] = [plot.valToPos(place, 'x', true), plot.valToPos(slot.value!, 'y', true)];
      ctx.fill(new Path2D(`M${x} ${y - 1.2 * size}l${size} ${1.9 * size}h${-2 * size}z`));
    });
    ctx.restore();
  };
}

/** Each window's threshold spans its whole slot, so that one between two without any still shows. */
const acrossSlots: uPlot.Series.PathBuilder = (plot, series) => {
  const stroke = new Path2D();
  const values = plot.data[series];
  for (let place = 0; place < values.length; place++) {
    const value = values[place];
    if (typeof value !== 'number') continue;
    const y = plot.valToPos(value, 'y', true);
    stroke[typeof values[place - 1] === 'number' ? 'lineTo' : 'moveTo'](plot.valToPos(place - 0.5, 'x', true), y);
    stroke.lineTo(plot.valToPos(place + 0.5, 'x', true), y);
  }
  return { stroke };
};

interface Lines {
  label: string;
  fields: ('value' | 'threshold' | 'rows' | 'baselineRows')[];
  series(): uPlot.Series[];
  marksDrift?: boolean;
  /** The axis is logarithmic from about here up. */
  knee?: number;
  tip(result: Result): JSX.Element;
}

function WindowsPlot({ lines, ...props }: TimelineProps & { lines: Lines }): JSX.Element {
  const { results, alerts, chosen, calendar, onChoose } = props;
  const slots = useMemo(() => withGaps(results), [results]);
  const draw = (): Drawing => ({
    data: [[...slots.keys()], ...lines.fields.map((field) => slots.map((slot) => slot?.[field] ?? null))],
    scales: { x: placesScale(slots.length), y: lines.knee ? logScale(lines.knee) : fromZero },
    axes: [placesAxis(windowTicks(slots, calendar)), { ...yAxis(number), ...(lines.knee && logTicks(lines.knee)) }],
    series: [{}, ...lines.series()],
    hooks: { drawClear: [backdrop(slots, props)], draw: lines.marksDrift ? [driftMarks(slots)] : [] },
  });
  return (
    <Plot
      label={lines.label}
      draw={draw}
      inputs={[slots, JSON.stringify(alerts), chosen]}
      tip={(index) =>
        slots[index] && (
          <>
            <b>{windowName(slots[index].windowStart, calendar)}</b>
            {lines.tip(slots[index])}
          </>
        )
      }
      onPick={(index) => slots[index] && onChoose(slots[index].windowStart)}
    />
  );
}

function metricTip({ metric, value, threshold, status, reason }: Result): JSX.Element {
  const write = tellingApart([value, threshold]);
  return (
    <>
      {value !== null && <Reading swatch="current" name={metric} value={write(value)} />}
      {threshold !== null && <Reading swatch="threshold" name="Threshold" value={write(threshold)} />}
      <p class="muted">
        {statusName(status)}
        {reason && `: ${SKIP_REASONS[reason]}`}
      </p>
    </>
  );
}

/** One huge value would flatten the threshold and every other window. If there is one, the power of ten to bend the axis at. */
export function kneeOf(results: Result[]): number | undefined {
  const thresholds = results.flatMap(({ threshold }) => threshold || []).sort((a, b) => a - b);
  const usual = thresholds.at(thresholds.length >> 1);
  if (!usual || !results.some(({ value }) => value !== null && value > OUTLIER_RATIO * usual)) return undefined;
  return 10 ** Math.floor(Math.log10(usual / 2));
}

export function MetricTimeline(props: TimelineProps): JSX.Element {
  const { results } = props;
  const drifting = results.filter(({ status }) => status === 'drift').length;
  const lines: Lines = {
    label: `${results[0].metric} in ${results.length} windows, above its threshold in ${drifting}`,
    fields: ['threshold', 'value'],
    series: () => [
      {
        stroke: colour('alarm'),
        width: 1.5,
        dash: [5 * uPlot.pxRatio, 4 * uPlot.pxRatio],
        paths: acrossSlots,
        points: { show: false },
      },
      {
        stroke: colour('current'),
        width: results.length > 200 ? 1 : 2,
        points: { show: true, size: results.length > 200 ? 2 : 5, fill: colour('current') },
      },
    ],
    marksDrift: true,
    knee: kneeOf(results),
    tip: metricTip,
  };
  return <WindowsPlot {...props} lines={lines} />;
}

const ROWS: Lines = {
  label: 'Rows in each window and in its baseline',
  fields: ['baselineRows', 'rows'],
  series: () => [barSeries('baseline-fill', 0.9), barSeries('current', 0.5)],
  tip: ({ rows, baselineRows }) => (
    <>
      <Reading swatch="baseline" name="Baseline" value={number(baselineRows)} />
      <Reading swatch="current" name="Rows" value={number(rows)} />
    </>
  ),
};

export function RowsTimeline(props: TimelineProps): JSX.Element {
  return <WindowsPlot {...props} lines={ROWS} />;
}

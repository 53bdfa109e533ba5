import type { JSX } from 'preact';
import { percent, tellingApart } from '../text/numbers.js';
import { type Calendar, windowTicks } from '../text/times.js';
import { FONT_SIZE, PAINT, textWidth } from './paint.js';
import { scaleFor } from './scale.js';

export interface RangePoint {
  windowStart: string;
  observed: number | null;
  expected: number | null;
  low: number | null;
  high: number | null;
  /** Has a shaded background. */
  shaded?: boolean;
  /** Has a triangle in place of its dot. */
  marked?: boolean;
  /** Shows under the pointer. */
  tip: string;
}

export interface Size {
  width?: number;
  height?: number;
  /** Without axes or tips. */
  small?: boolean;
}

interface RangeChartProps extends Size {
  /** Oldest first. */
  points: RangePoint[];
  /** What the chart shows, for those who cannot see it. */
  label: string;
  calendar: Calendar;
  share?: boolean;
}

const AXIS_HEIGHT = 22;
const TICK_GAP = 8;
/** Dots that have less room than this, in pixels, would run together. */
const LEAST_DOT_ROOM = 7;

const known = (values: (number | null)[]): number[] => values.filter((value) => value !== null);
const pixel = (value: number): number => Number(value.toFixed(1));

/** The places of each unbroken stretch of points that have all of these fields. */
function stretches(points: RangePoint[], ...fields: (keyof RangePoint)[]): number[][] {
  const found: number[][] = [];
  points.forEach((point, place) => {
    if (fields.some((field) => point[field] === null)) return;
    if (found.at(-1)?.at(-1) === place - 1) found.at(-1)!.push(place);
    else found.push([place]);
  });
  return found;
}

/** Values from window to window, over the range that was expected of them. */
export function RangeChart(props: RangeChartProps): JSX.Element {
  const { points, label, calendar, share = false, small = false, width = 640, height = 220 } = props;
  const scale = scaleFor({
    values: known(points.flatMap(({ observed, expected }) => [observed, expected])),
    bounds: known(points.flatMap(({ low, high }) => [low, high])),
    share,
  });
  const tickNames = scale.ticks.map(share ? percent : tellingApart(scale.ticks));
  const left = small ? 0 : Math.max(0, ...tickNames.map(textWidth)) + TICK_GAP;
  const [top, bottom] = [4, height - (small ? 2 : AXIS_HEIGHT)];
  const slot = (width - left - 4) / points.length;
  const x = (place: number): number => pixel(left + slot * (place + 0.5));
  const y = (value: number): number => pixel(bottom - (bottom - top) * scale.place(value));

  /** Reaches the edges of its first and last slots, so that a stretch of one window shows. */
  function edge(places: number[], field: 'low' | 'high' | 'expected'): string[] {
    const at = (place: number, offset = 0): string => `${x(place + offset)} ${y(points[place][field]!)}`;
    return [at(places[0], -0.5), ...places.map((place) => at(place)), at(places.at(-1)!, 0.5)];
  }
  const path = (lines: string[][]): string => lines.map((line) => `M${line.join('L')}`).join('');
  const band = stretches(points, 'low', 'high').map((all) => [...edge(all, 'high'), ...edge(all, 'low').reverse()]);
  const expected = stretches(points, 'expected').map((all) => edge(all, 'expected'));
  const observed = stretches(points, 'observed');
  const alone = new Set(observed.filter((all) => all.length === 1).flat());

  function mark({ observed, marked }: RangePoint, place: number): JSX.Element | false {
    if (observed === null) return false;
    const size = small || slot < LEAST_DOT_ROOM ? 3.5 : 5.5;
    const triangle = `M${x(place)} ${pixel(y(observed) - 1.2 * size)}l${size} ${pixel(1.9 * size)}h${-2 * size}z`;
    if (marked) return <path key={place} d={triangle} fill={PAINT.alarm} />;
    const hasDot = alone.has(place) || (!small && slot >= LEAST_DOT_ROOM);
    return hasDot && <circle key={place} cx={x(place)} cy={y(observed)} r={2.5} fill={PAINT.observed} />;
  }
  const column = (place: number) => ({
    x: x(place - 0.5),
    width: pixel(x(place + 0.5) - x(place - 0.5)),
    y: 0,
    height: bottom,
  });

  const windowNames = small ? [] : windowTicks(points, calendar);
  const nameWidth = Math.max(0, ...windowNames.map(textWidth));
  const every = Math.ceil((nameWidth + 3 * TICK_GAP) / slot);
  const anchor = Math.max(
    0,
    points.findIndex(({ shaded }) => shaded),
  );
  const labelX = (place: number): number => Math.min(Math.max(x(place), nameWidth / 2), width - nameWidth / 2);

  return (
    <svg
      class="figure"
      role="img"
      aria-label={label}
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      font-size={FONT_SIZE}
      fill={PAINT.muted}
    >
      <g fill={PAINT.alarmWash} shape-rendering="crispEdges">
        {points.map(({ shaded }, place) => shaded && <rect key={place} {...column(place)} />)}
      </g>
      {!small &&
        scale.ticks.map((tick, index) => (
          <g key={tick}>
            <path d={`M${left} ${y(tick)}H${width}`} stroke={PAINT.grid} />
            <text x={left - TICK_GAP} y={y(tick) + 4} text-anchor="end">
              {tickNames[index]}
            </text>
          </g>
        ))}
      {windowNames.map(
        (name, place) =>
          (place - anchor) % every === 0 && (
            <text key={place} x={labelX(place)} y={height - 5} text-anchor="middle">
              {name}
            </text>
          ),
      )}
      <path d={path(band)} fill={PAINT.expectedFill} opacity={0.5} />
      {!small && <path d={path(expected)} fill="none" stroke={PAINT.expected} stroke-dasharray="4 3" />}
      <path
        d={path(observed.map((all) => all.map((place) => `${x(place)} ${y(points[place].observed!)}`)))}
        fill="none"
        stroke={PAINT.observed}
        stroke-width={small ? 1.5 : 2}
        stroke-linejoin="round"
      />
      {points.map(mark)}
      {!small && scale.logarithmic && (
        <text x={left + 4} y={FONT_SIZE}>
          logarithmic scale
        </text>
      )}
      {!small &&
        points.map(({ tip }, place) => (
          <rect key={place} class="slot" {...column(place)} fill="transparent">
            <title>{tip}</title>
          </rect>
        ))}
    </svg>
  );
}

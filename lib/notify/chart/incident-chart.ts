import { DateTime } from 'luxon';
import type { ChartPoint, Incident } from '../../incidents/incident.js';
import { valuesText } from '../wording/incident-entry.js';
import { type Canvas, createCanvas, type Point } from './canvas.js';
import { labelOf } from './digits.js';

/** The size at which the chart is shown. It has twice the pixels each way, for dense screens. */
export const CHART_SIZE = { width: 560, height: 180 };
export const CHART_COLOURS = { observed: 0x0b5cad, range: 0xcfe2f7, incident: 0xc2410c };

const [WIDTH, HEIGHT] = [2 * CHART_SIZE.width, 2 * CHART_SIZE.height];
const [TOP, BOTTOM, RIGHT] = [18, HEIGHT - 52, WIDTH - 4];
const [GRID, TEXT, INCIDENT_SHADE] = [0xe1e6eb, 0x59636e, 0xfdeee4];
/** Tall enough to read when a phone shows the chart at 60% of its size. */
const LABEL_HEIGHT = 19;
const LABEL_STROKE = 2.4;
const LABEL_GAP = 16;

/** About four round values that span `least` to `most`. */
function ticksOf(least: number, most: number): number[] {
  const third = (most - least || Math.abs(most) || 1) / 3;
  const power = 10 ** Math.floor(Math.log10(third));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= 0.75 * third) ?? 10);
  const first = Math.floor(least / step);
  const steps = Math.max(1, Math.ceil(most / step) - first);
  return Number.isFinite(steps) ? Array.from({ length: steps + 1 }, (_, index) => (first + index) * step) : [];
}

/** Labels the windows at `indexes`, leaving out any label that would touch an earlier one. */
function drawDates(
  canvas: Canvas,
  chart: ChartPoint[],
  indexes: number[],
  xOf: (index: number) => number,
  zone: string,
): void {
  const starts = chart.map(({ windowStart }) => DateTime.fromISO(windowStart, { zone, locale: 'en-US' }));
  const isHourly = new Set(starts.map((start) => start.toISODate())).size < starts.length;
  const taken: [number, number][] = [];
  for (const index of indexes) {
    const { width, linesAt } = labelOf(starts[index].toFormat(isHourly ? 'MM-dd HH:mm' : 'yyyy-MM-dd'), LABEL_HEIGHT);
    const left = Math.max(LABEL_STROKE, Math.min(xOf(index) - width / 2, RIGHT - width));
    if (taken.some(([from, to]) => left < to + 2 * LABEL_GAP && left + width > from - 2 * LABEL_GAP)) continue;
    taken.push([left, left + width]);
    canvas.fill([xOf(index) - 1, BOTTOM], [xOf(index) + 1, BOTTOM + 10], TEXT);
    canvas.stroke(linesAt([left, BOTTOM + 32]), LABEL_STROKE, TEXT);
  }
}

/**
 * The incident's first signal over time inside its expected range, as a PNG, or undefined when there is nothing to
 * draw. It holds only numbers and dates: users' text can be in any script, so the caller sets it beside the picture.
 */
export function incidentChart(incident: Incident, timezone: string): Buffer | undefined {
  const { chart, evidence } = incident;
  if (chart.filter(({ observed }) => observed !== null).length < 2) return undefined;
  const values = chart.flatMap(({ observed, low, high }) => [observed, low, high]).filter((value) => value !== null);
  const ticks = ticksOf(Math.min(...values), Math.max(...values));
  const [least, most] = [ticks[0], ticks[ticks.length - 1]];
  if (!(most > least && Number.isFinite(most - least))) return undefined;

  const labels = valuesText(evidence[0]?.unit ?? 'number', ticks).map((text) => labelOf(text, LABEL_HEIGHT));
  const left = Math.max(...labels.map(({ width }) => width)) + LABEL_GAP + LABEL_STROKE;
  const xOf = (index: number): number => left + ((index + 0.5) * (RIGHT - left)) / chart.length;
  const yOf = (value: number): number => BOTTOM - ((value - least) / (most - least)) * (BOTTOM - TOP);
  const during = chart.map(
    ({ windowStart }) => incident.windowStart <= windowStart && windowStart <= incident.lastWindowStart,
  );

  const canvas = createCanvas(WIDTH, HEIGHT);
  during.forEach((is, index) => is && canvas.fill([xOf(index - 0.5), TOP], [xOf(index + 0.5), BOTTOM], INCIDENT_SHADE));
  ticks.forEach((tick, index) => {
    canvas.fill([left, yOf(tick) - 1], [RIGHT, yOf(tick) + 1], GRID);
    canvas.stroke(labels[index].linesAt([left - LABEL_GAP - labels[index].width, yOf(tick)]), LABEL_STROKE, TEXT);
  });
  chart.forEach(({ low, high }, index) => {
    if (low === null || high === null) return;
    // Beside a large change the range is thinner than the line, and would be hidden by it.
    const padding = Math.max(0, 12 - (yOf(low) - yOf(high))) / 2;
    canvas.fill([xOf(index - 0.5), yOf(high) - padding], [xOf(index + 0.5), yOf(low) + padding], CHART_COLOURS.range);
  });

  const points = chart.map(({ observed }, index): Point[] => (observed === null ? [] : [[xOf(index), yOf(observed)]]));
  const segments = points.map((point, index) => [...(points[index - 1] ?? []), ...point]);
  canvas.stroke(segments, 4, CHART_COLOURS.observed);
  canvas.stroke(
    points.filter((_, index) => during[index]),
    15,
    CHART_COLOURS.incident,
  );

  const last = chart.length - 1;
  const dated = [during.indexOf(true), 0, last, Math.floor(last / 2)].filter((index) => index >= 0);
  drawDates(canvas, chart, dated, xOf, timezone);
  return canvas.png();
}

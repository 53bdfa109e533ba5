import type { Result } from '../../../lib/checks/result.js';
import { groupBy } from '../../../lib/platform/group-by.js';
import { printable, styled, table } from './terminal.js';

const BARS = '▁▂▃▄▅▆▇█';
const SPARK_WINDOWS = 30;
const GRAVITY: Record<Result['status'], number> = { drift: 4, ok: 3, learning: 2, recorded: 1, skipped: 0 };

/** What stands for a column while no metric has a threshold to be measured against. */
const HEADLINE_METRICS = ['ks', 'tv'];

/** Names a window by its start as a clock in `zone` shows it. */
export function windowLabel(start: string, zone: string): string {
  // Swedish dates are written as in ISO 8601.
  const wall = new Date(start).toLocaleString('sv-SE', { timeZone: zone, dateStyle: 'short', timeStyle: 'short' });
  return wall.replace(' 00:00', '');
}

export function seriesLabel({ column, segment }: Result): string {
  return printable(
    `${column ?? '(row count)'}${segment ? ` [${segment.column}${segment.value ? `=${segment.value}` : ' is blank'}]` : ''}`,
  );
}

function numberText(value: number | null): string {
  return value === null ? '-' : String(Number(value.toPrecision(4)));
}

function verdictCells({ metric, value, threshold, status, reason }: Result): string[] {
  const verdict = status === 'drift' ? styled('red', 'DRIFT') : reason ? `${status}: ${reason}` : status;
  return [metric, numberText(value), numberText(threshold), verdict];
}

/** One bar a window, from 0 to the highest value or threshold, with a dot where nothing was scored. */
export function sparkline(results: (Result | undefined)[]): string {
  const top = Math.max(results.at(-1)?.threshold ?? 0, ...results.map((result) => result?.value ?? 0));
  const bar = (result: Result | undefined): string => {
    if (!result || result.value === null) return '·';
    const glyph = BARS[top > 0 ? Math.round((Math.max(result.value, 0) / top) * (BARS.length - 1)) : 0];
    return result.status === 'drift' ? styled('red', glyph) : glyph;
  };
  return results.map(bar).join('');
}

function strain({ metric, value, threshold }: Result): number {
  if (threshold === null) return HEADLINE_METRICS.includes(metric) ? 1 : 0;
  return value ? value / threshold : 0;
}

/** Of one series' results in one window: those that drift, or else the one nearest its threshold. */
function leading(results: Result[]): Result[] {
  const ranked = results.toSorted((a, b) => GRAVITY[b.status] - GRAVITY[a.status] || strain(b) - strain(a) || 0);
  return ranked.filter(({ status }, index) => index === 0 || status === 'drift');
}

/** A line or a few for each column, as it stands in the window `focus`, with its history. Results are oldest first. */
export function historyTable(results: Result[], focus: string, everyMetric = false): string {
  const starts = [...new Set(results.map(({ windowStart }) => windowStart))];
  const shown = starts.slice(-SPARK_WINDOWS);
  const rows = groupBy(results, seriesLabel).flatMap((series) => {
    const current = series.filter(({ windowStart }) => windowStart === focus);
    if (current.length === 0) return [[seriesLabel(series[0]), '-', '-', '-', 'no rows', '', '']];
    return (everyMetric ? current : leading(current)).map((result, index) => {
      const history = series.filter(({ metric }) => metric === result.metric);
      const byStart = new Map(history.map((earlier) => [earlier.windowStart, earlier]));
      const drifted = history.filter(({ status }) => status === 'drift').length;
      return [
        index === 0 ? seriesLabel(result) : '',
        ...verdictCells(result),
        sparkline(shown.map((start) => byStart.get(start))),
        `${drifted} of ${starts.length}`,
      ];
    });
  });
  return table(['Column', 'Metric', 'Value', 'Threshold', 'Status', `Last ${shown.length}`, 'Drifted'], rows);
}

/** Of one window's results, those that lead for each column. */
export const leadingResults = (results: Result[]): Result[][] => groupBy(results, seriesLabel).map(leading);

/** The same for a single window. */
export function verdictTable(results: Result[]): string {
  const rows = leadingResults(results).flatMap((series) =>
    series.map((result, index) => [index === 0 ? seriesLabel(result) : '', ...verdictCells(result)]),
  );
  return table(['Column', 'Metric', 'Value', 'Threshold', 'Status'], rows);
}

/** A line for each result. */
export function listTable(results: Result[], zone: string): string {
  const rows = results.map((result) => [
    windowLabel(result.windowStart, zone),
    seriesLabel(result),
    ...verdictCells(result),
  ]);
  return table(['Window', 'Column', 'Metric', 'Value', 'Threshold', 'Status'], rows);
}

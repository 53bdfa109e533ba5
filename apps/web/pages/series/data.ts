import { type Query, columnPath, datasetPath, get, list } from '../../api/client.js';
import type { Alert, Explanation, Result } from '../../api/shapes.js';
import { type Series, segmentQuery } from '../../routing.js';
import { justAfter } from '../../text/times.js';

/** The timeline reaches this many windows to each side of the chosen one. */
const REACH = 400;

export async function listResults(
  { dataset, column, segment }: Series,
  query: Query,
  most?: number,
): Promise<Result[]> {
  const series = { ...(column === null ? { metric: 'volume' } : { column }), ...segmentQuery(segment) };
  return (await list<Result>(`${datasetPath(dataset)}/results`, { ...series, ...query }, most)).items;
}

export const inWindow = (start: string): Query => ({ from: start, to: justAfter(start) });

export interface WindowView {
  /** Every metric of the window; never empty. */
  results: Result[];
  explanation?: Explanation;
  /** Why a column has no explanation. */
  unexplained?: string;
  /** The window that was asked for has no results, so this is the nearest that has. */
  substitute: boolean;
}

/** The window that holds `instant`, or else the latest that was scored. Null when the series has no results at all. */
export async function loadWindow(series: Series, instant: string | undefined): Promise<WindowView | null> {
  const before = await listResults(series, { order: 'desc', to: instant && justAfter(instant) }, instant ? 1 : 200);
  const found = before.find(({ value }) => value !== null) ?? before.at(0) ?? (await listResults(series, {}, 1)).at(0);
  if (!found) return null;
  const { windowStart, windowEnd } = found;
  const { dataset, column, segment } = series;
  const [results, explained] = await Promise.all([
    listResults(series, inWindow(windowStart)),
    column !== null &&
      get<Explanation>(`${columnPath(dataset, column)}/explain`, {
        window: windowStart,
        ...segmentQuery(segment),
      }).then(
        (explanation) => ({ explanation }),
        (error: Error) => ({ unexplained: error.message }),
      ),
  ]);
  const asked = Date.parse(instant ?? windowStart);
  return { results, ...explained, substitute: asked < Date.parse(windowStart) || asked >= Date.parse(windowEnd) };
}

export async function loadTimeline(series: Series, metric: string, around: string): Promise<Result[]> {
  const [before, after] = await Promise.all([
    listResults(series, { metric, order: 'desc', to: around }, REACH),
    listResults(series, { metric, from: around }, REACH),
  ]);
  return [...before.reverse(), ...after];
}

export function isOf({ column, segment }: Series, alert: Pick<Alert, 'column' | 'segment'>): boolean {
  return (
    alert.column === column && alert.segment?.column === segment?.column && alert.segment?.value === segment?.value
  );
}

export async function loadAlerts(series: Series): Promise<Alert[]> {
  const { items } = await list<Alert>('alerts', { dataset: series.dataset, column: series.column ?? undefined });
  return items.filter((alert) => isOf(series, alert));
}

/** How far a result has gone towards its threshold: past 1 is drift. */
export function strain({ value, threshold }: Result): number {
  if (value === null || threshold === null) return -1;
  return value && Math.min(value / threshold, Number.MAX_VALUE);
}

/** The metric to show first: the one nearest to its threshold, or furthest past it. */
export function leadingMetric(results: Result[]): string {
  const ranked = results.toSorted((a, b) => strain(b) - strain(a));
  const usual = results.find(({ metric }) => metric === 'ks' || metric === 'tv');
  return (
    strain(ranked[0]) >= 0 ? ranked[0] : (results.find(({ status }) => status === 'learning') ?? usual ?? ranked[0])
  ).metric;
}

/** Among all of a side's cells, with a value or without. */
export function shareOf(kind: 'missing' | 'invalid', side: Explanation['current']): number {
  return side[kind] && side[kind] / (side.rows + side.missing + side.invalid);
}

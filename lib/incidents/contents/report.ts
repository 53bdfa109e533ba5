import { columnType } from '../../columns/catalog.js';
import type { Crossed } from '../../columns/description.js';
import { metricNamed } from '../../metrics/catalog.js';
import { iso } from '../../platform/clock.js';
import type { IncidentReport } from '../episode.js';
import { CHART_WINDOWS } from '../evidence.js';
import type { ChartPoint, IncidentEvidence } from '../incident.js';
import type { SignalHistory } from '../signals/history.js';
import { columnsText, plainText } from '../titles.js';
import { type ColumnDepartures, type Departure, metricAt } from './departures.js';

/** A title with more would not be read. */
const MOST_CLAUSES = 2;

const rounded = (value: number): number => Number(value.toPrecision(4));

const crossedIn =
  ({ departures }: ColumnDepartures): Crossed =>
  (name) =>
    departures.some(({ metric, strength }) => strength > 1 && (name ?? metric) === metric);

/** Words tell a person more than a distance between vectors does. */
export const mostTellingFirst = (changes: ColumnDepartures[]): ColumnDepartures[] =>
  changes.toSorted((a, b) => Number(!columnType(a.current.type).figures) - Number(!columnType(b.current.type).figures));

/** "the words … rose" */
export function changeText(change: ColumnDepartures): string {
  const { baseline, current, departures } = change;
  const { clauses } = columnType(current.type).describe(baseline, current, crossedIn(change));
  return clauses.slice(0, MOST_CLAUSES).join('; ') || `${departures[0].metric} is above its usual range`;
}

/** The strongest metric, then what the type can give in the column's own units. */
export function evidenceIn(change: ColumnDepartures): IncidentEvidence[] {
  const { column, baseline, current, departures } = change;
  const [{ metric, observed, expected, threshold }] = departures;
  const label = metricNamed(metric)!.description;
  const distance = { signal: metric, label, unit: 'number' as const, observed, expected, low: 0, high: threshold };
  const figures = columnType(current.type).figures?.(baseline, current, crossedIn(change)) ?? [];
  return [distance, ...figures].map(({ signal, label, unit, observed, expected, low, high }) => ({
    signal,
    column,
    label: `${plainText(column)}: ${label[0].toLowerCase()}${label.slice(1)}`,
    unit,
    observed: rounded(observed),
    expected: rounded(expected),
    low: rounded(low),
    high: rounded(high),
  }));
}

export function pointOf(start: number, observed: number | null, range: Pick<Departure, 'expected' | 'threshold'>) {
  const [expected, high] = [range.expected, range.threshold].map(rounded);
  return { windowStart: iso(start), observed: observed && rounded(observed), expected, low: 0, high } as ChartPoint;
}

export function reportOn(history: SignalHistory, changes: ColumnDepartures[]): IncidentReport {
  const [first] = changes;
  const [lead] = first.departures;
  const columns = changes.map(({ column }) => column);
  const place = columns.length > 1 ? `in ${plainText(first.column)}, ` : '';
  const from = Math.max(0, history.now - CHART_WINDOWS.before);
  return {
    title: `${columnsText(columns)} changed: ${place}${changeText(first)}`,
    columns,
    where: [],
    rows: history.current.view.rows,
    evidence: changes.flatMap(evidenceIn),
    rest: null,
    chart: history.windows
      .slice(from)
      .map(({ start }, step) => pointOf(start, metricAt(history, first.column, lead.metric, from + step), lead)),
  };
}

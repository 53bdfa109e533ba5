import { iso } from '../platform/clock.js';
import type { Cause } from './causes/cause.js';
import { asMean, isAdditive } from './causes/excess.js';
import type { IncidentReport } from './episode.js';
import type { ChartPoint, IncidentEvidence } from './incident.js';
import type { Deviation } from './signals/deviation.js';
import type { WindowAssessment } from './signals/findings.js';
import type { SignalHistory } from './signals/history.js';
import { measureOf } from './signals/measures.js';
import { type Signal, TABLE_ROWS } from './signals/signal.js';
import { signalLabel, titleOf, whereText } from './titles.js';

/** The windows that a chart shows before an incident, and at most from its start. */
export const CHART_WINDOWS = { before: 28, from: 28 };
const MOST_EVIDENCE = 6;

/** A signal in one window, on its measure's scale. */
export interface SignalRange {
  observed: number;
  expected: number;
  margin: number;
}

const rounded = (value: number): number => Number(Math.max(-1e300, Math.min(1e300, value)).toPrecision(9));

/** In the column's units. A segment's share of the rows is given as its count, out of `tableRows` expected. */
function inUnits(signal: Signal, { observed, expected, margin }: SignalRange, tableRows = 1) {
  const natural = (value: number): number => rounded(tableRows * measureOf(signal).natural(value));
  return {
    observed: natural(observed),
    expected: natural(expected),
    low: natural(expected - margin),
    high: natural(expected + margin),
  };
}

const isCount = ({ measure }: Signal): boolean => measure === 'rows' || measure === 'row_share';

/** The window at `at` as a chart and as evidence show it. Its parts are NaN where they are not known. */
function rangeAt(history: SignalHistory, signal: Signal, at: number, range: SignalRange) {
  if (!isCount(signal)) return inUnits(signal, range);
  const { view } = history.windows[at];
  const table = signal.segment ? history.forecasterOf(TABLE_ROWS) : undefined;
  const rule = table?.forecast(history.now)?.rule ?? 0;
  const tableRows = table && (Math.exp(table.predict(rule, at)) || view.rows);
  const observed = signal.segment ? (view.rowsOf(signal.segment) ?? (view.rows && NaN)) : view.rows;
  return { ...inUnits(signal, range, tableRows), observed };
}

export function evidenceOf(history: SignalHistory, signal: Signal, range: SignalRange): IncidentEvidence {
  const about = isCount(signal)
    ? {
        signal: 'rows',
        column: null,
        label: `Rows${whereText(signal.segment ? [signal.segment] : [])}`,
        unit: 'number' as const,
      }
    : { signal: signal.measure, column: signal.column, label: signalLabel(signal), unit: measureOf(signal).unit };
  return { ...about, ...rangeAt(history, signal, history.now, range) };
}

export function chartPoint(
  history: SignalHistory,
  signal: Signal,
  at: number,
  expected = NaN,
  margin = NaN,
): ChartPoint {
  const observed = history.observe(signal, at)?.value ?? NaN;
  const range = Object.entries(rangeAt(history, signal, at, { observed, expected, margin }));
  const known = Object.fromEntries(range.map(([name, value]) => [name, Number.isNaN(value) ? null : value]));
  return { windowStart: iso(history.windows[at].start), ...(known as Omit<ChartPoint, 'windowStart'>) };
}

/** The windows up to the current one. Earlier ones show `expectedAt`, inside a range as wide as today's. */
export function chartOf(
  history: SignalHistory,
  signal: Signal,
  range: SignalRange,
  expectedAt: (at: number) => number,
  before = CHART_WINDOWS.before,
): ChartPoint[] {
  const first = Math.max(0, history.now - before);
  return Array.from({ length: history.now - first + 1 }, (_, step) => {
    const at = first + step;
    const expected = at === history.now ? range.expected : history.windows[at].view.rows > 0 ? expectedAt(at) : NaN;
    return chartPoint(history, signal, at, expected, range.margin);
  });
}

/** What the table's signal leaves for the rows outside the lead's segment. */
function restOf(assessment: WindowAssessment, lead: Deviation, own: IncidentEvidence): IncidentEvidence | null {
  if (!lead.segment) return null;
  const table = assessment.deviation(
    isCount(lead) ? TABLE_ROWS : { measure: lead.measure, column: lead.column, segment: null },
  );
  if (!table || table.count <= lead.count) return null;
  const label = `${isCount(lead) ? 'Rows' : signalLabel(table)} in the rest of the table`;
  if (!isAdditive(lead)) {
    const expected = Math.log(Math.max(1, Math.exp(table.expected) - own.expected));
    const range = inUnits(table, { ...table, expected });
    return { ...own, label, ...range, observed: table.count - lead.count };
  }
  const outside = (side: 'observed' | 'expected'): number => {
    const mean =
      (table.count * asMean(table, table[side]) - lead.count * asMean(lead, lead[side])) / (table.count - lead.count);
    return own.unit === 'share' ? Math.asin(Math.sqrt(Math.max(0, Math.min(1, mean)))) : mean;
  };
  return {
    ...own,
    label,
    ...inUnits(table, { observed: outside('observed'), expected: outside('expected'), margin: table.margin }),
  };
}

export function reportOf(assessment: WindowAssessment, cause: Cause): IncidentReport {
  const { history } = assessment;
  const { lead, leads, findings, columns, where, rows } = cause;
  const onTable = findings.filter(({ segment, column }) => !segment && (column === null || columns.includes(column)));
  const evidence = [...new Set([lead, ...leads, ...onTable])]
    .slice(0, MOST_EVIDENCE)
    .map((one) => evidenceOf(history, one, one));
  const forecaster = history.forecasterOf(lead);
  return {
    title: titleOf(assessment, cause),
    columns,
    where,
    rows,
    evidence,
    rest: where.length > 0 ? restOf(assessment, lead, evidence[0]) : null,
    chart: chartOf(history, lead, lead, (at) => forecaster.predict(lead.forecast.rule, at)),
  };
}

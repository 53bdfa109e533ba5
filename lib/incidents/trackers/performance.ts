import type { Episode } from '../../alerts/episodes.js';
import type { Definition } from '../../datasets/definition.js';
import { numbersText } from '../../explain/wording.js';
import { METRIC_NAMES, isError } from '../../models/metrics/metric.js';
import type { WindowPerformance } from '../../models/series.js';
import { iso } from '../../platform/clock.js';
import { CHART_WINDOWS } from '../evidence.js';
import type { ChartPoint, IncidentEvidence } from '../incident.js';
import { STRICTNESS } from '../signals/deviation.js';
import {
  type JudgedMetric,
  PERFORMANCE_KEY,
  type PerformanceDeviation,
  performanceDeviations,
  realizedIn,
} from '../signals/performance.js';
import { columnsText } from '../titles.js';
import { type TrackedWindow, type Tracker, extendChart } from './tracker.js';

/** What the tracker needs beside the windows' summaries. */
export interface ModelEvidence {
  definition: Definition;
  /** By the window's start. */
  performance: Map<number, WindowPerformance>;
  /** Every alert, whether its threshold was set or learned. */
  alerts: Episode[];
}

interface Drop {
  /** Those that fell, the one in the title first. */
  metrics: JudgedMetric[];
  /** Labels have shown it. An estimate cannot then end it, being blind to what only labels show. */
  isRealized: boolean;
  seenWindows: number;
}

/** A drop is over once it is within this part of the range, so that one near the edge does not come and go. */
const RECOVERED = 0.5;
/** A worse model needs a person, so it takes this many windows to become the new normal by itself. */
const NEW_NORMAL_WINDOWS = 28;

/** The worst first. */
function deviationsIn({ assessment, model }: TrackedWindow): PerformanceDeviation[] {
  if (!model) return [];
  const { minRows, sensitivity } = model.definition;
  const settings = { minRows, strictness: STRICTNESS[sensitivity] };
  return performanceDeviations(assessment.history, model.performance, settings).sort((a, b) => b.drop - a.drop);
}

/** The columns, other than the model's own, that have an incident or an alert in this window. */
function driftedInputs({ assessment, open, model }: TrackedWindow): string[] {
  const { start } = assessment.history.current;
  const { prediction, score, label, id } = model!.definition.model!;
  const firing = model!.alerts.filter(
    ({ window, resolution, resolvedWindow }) =>
      window.start <= start && (resolution === null || (resolvedWindow ?? -Infinity) > start),
  );
  const names = [
    ...open.flatMap(({ episode }) => (episode.kind === 'performance' ? [] : episode.columns)),
    ...firing.flatMap(({ column }) => column ?? []).sort(),
  ];
  return [...new Set(names)].filter((name) => ![prediction, score, label, id].includes(name));
}

function nameOf({ metric, basis }: PerformanceDeviation): string {
  const name = METRIC_NAMES[metric];
  return basis === 'estimated' ? `Estimated ${name}` : name.replace(/^./, (letter) => letter.toUpperCase());
}

function evidenceOf(deviation: PerformanceDeviation): IncidentEvidence {
  const { metric, basis, observed, expected, low, high } = deviation;
  const signal = basis === 'estimated' ? `estimated_${metric}` : metric;
  return { signal, column: null, label: nameOf(deviation), unit: 'number', observed, expected, low, high };
}

function titleOf(lead: PerformanceDeviation, inputs: string[]): string {
  const [now, usual] = numbersText(lead.observed, lead.expected);
  const drift = inputs.length > 0 ? `while ${columnsText(inputs)} drifted` : 'though no input drifted';
  return `${nameOf(lead)} ${isError(lead.metric) ? 'rose' : 'fell'} to ${now} (usually ${usual}), ${drift}`;
}

function chartPoint(
  start: number,
  metric: JudgedMetric,
  { model }: TrackedWindow,
  range?: PerformanceDeviation,
): ChartPoint {
  const window = model!.performance.get(start);
  const measured = window && (realizedIn(window, metric, model!.definition.minRows) ?? window.estimated[metric]);
  const { expected = null, low = null, high = null } = range ?? {};
  return { windowStart: iso(start), observed: measured?.value ?? null, expected, low, high };
}

/** A model that does worse than it used to, by its labels or, until they come, by its scores. */
export const performance: Tracker<Drop> = {
  follow({ episode, state }, window) {
    const { history } = window.assessment;
    if (!window.model) return 'withdrawn';
    const own = deviationsIn(window).filter(({ metric }) => state.metrics.includes(metric));
    const [lead] = state.metrics;
    const range = own.find(({ metric }) => metric === lead);
    const point = chartPoint(history.current.start, lead, window, range);
    extendChart(episode, { ...point, observed: range?.observed ?? point.observed });
    const lasting = own.filter(({ drop }) => drop > RECOVERED);
    if (lasting.length === 0)
      return own.some(({ basis }) => basis === 'realized' || !state.isRealized) ? 'recovered' : 'unknown';
    history.flag(PERFORMANCE_KEY);
    state.isRealized ||= lasting.some(({ basis }) => basis === 'realized');
    episode.columns = [...new Set([...episode.columns, ...driftedInputs(window)])];
    return ++state.seenWindows > NEW_NORMAL_WINDOWS ? 'new_normal' : 'seen';
  },

  open(window) {
    const { history } = window.assessment;
    if (window.open.some(({ episode }) => episode.kind === 'performance')) return [];
    const drops = deviationsIn(window).filter(({ drop }) => drop > 1);
    if (drops.length === 0) return [];
    history.flag(PERFORMANCE_KEY);
    const [lead, columns] = [drops[0], driftedInputs(window)];
    const earlier = history.windows.slice(-CHART_WINDOWS.before - 1, -1);
    const report = {
      title: titleOf(lead, columns),
      columns,
      where: [],
      rows: history.current.view.rows,
      evidence: drops.map(evidenceOf),
      rest: null,
      chart: [
        ...earlier.map(({ start }) => chartPoint(start, lead.metric, window, lead)),
        { ...chartPoint(history.current.start, lead.metric, window, lead), observed: lead.observed },
      ],
    };
    const isRealized = drops.some(({ basis }) => basis === 'realized');
    const state = { metrics: drops.map(({ metric }) => metric), isRealized, seenWindows: 1 };
    return [{ kind: 'performance', topic: 'model', report, state }];
  },

  adopt({ episode }, { assessment }) {
    assessment.history.shift({ key: PERFORMANCE_KEY, since: episode.window.start, step: 0 });
  },
};

import type { Episode } from '../../alerts/episodes.js';
import { seriesKey } from '../../checks/series.js';
import type { Definition } from '../../datasets/definition.js';
import { iso } from '../../platform/clock.js';
import { accountsFor, whereOf } from '../episode.js';
import type { IncidentEvidence } from '../incident.js';
import { whereKey } from '../signals/signal.js';
import { columnsText, plainText, whereText } from '../titles.js';
import type { Opening, TrackedWindow, Tracker } from './tracker.js';

/** An alert with only those of its metrics that crossed a threshold which a user set. */
export type UserAlert = Episode;

export function userAlertsOf(alerts: Episode[], { columns, thresholds }: Definition): UserAlert[] {
  return alerts.flatMap((alert) => {
    const set: Partial<Record<string, unknown>> | undefined =
      alert.column === null ? thresholds : columns?.find(({ name }) => name === alert.column)?.thresholds;
    const metrics = alert.evidence.metrics.filter(({ metric }) => typeof set?.[metric] === 'number');
    // An alert that ended in no window is one that the results no longer hold.
    const holds = alert.resolution === null || alert.resolvedWindow !== null;
    return holds && metrics.length > 0 ? { ...alert, evidence: { ...alert.evidence, metrics } } : [];
  });
}

/** Only a model's incidents, and those of a threshold that a user set, rest on alerts. */
export function needsAlerts({ model, thresholds, columns = [] }: Definition): boolean {
  const all = [thresholds, ...columns.map((column) => column.thresholds)];
  return Boolean(model) || all.some((set) => Object.values(set ?? {}).some((value) => typeof value === 'number'));
}

function evidenceOf(alert: UserAlert): IncidentEvidence[] {
  const { column, evidence } = alert;
  return evidence.metrics.map(({ metric, value, threshold }) => ({
    signal: metric,
    column,
    label: `${metric} of ${column === null ? 'the row count' : plainText(column)}${whereText(whereOf(alert))}`,
    unit: 'number',
    observed: value,
    expected: 0,
    low: 0,
    high: threshold,
  }));
}

function openingOf(alerts: UserAlert[], { assessment: { history } }: TrackedWindow): Opening<string[]> {
  const [first] = alerts;
  const { view, start } = history.current;
  const [where, evidence] = [whereOf(first), alerts.flatMap(evidenceOf)];
  const columns = alerts.flatMap(({ column }) => column ?? []);
  const subject = columns.length > 0 ? columnsText(columns) : 'The row count';
  const crossed = alerts.length > 1 ? 'their thresholds' : `its ${evidence[0].signal} threshold`;
  const summary = first.evidence.summary.replace(/^./, (letter) => letter.toLowerCase()).replace(/\.$/, '');
  const detail = alerts.length > 1 ? `in ${plainText(columns[0])}, ${summary}` : summary;
  const { observed, expected, low, high } = evidence[0];
  const report = {
    title: `${subject} crossed ${crossed}${whereText(where)}: ${detail}`,
    columns,
    where,
    rows: where.length > 0 ? (view.rowsOf(where[0]) ?? 0) : view.rows,
    evidence,
    rest: null,
    chart: [{ windowStart: iso(start), observed, expected, low, high }],
  };
  return { kind: columns.length > 0 ? 'values' : 'volume', topic: 'threshold', report, state: alerts.map(seriesKey) };
}

/** A threshold that a user set is their word on what matters, so its alert opens an incident unless one covers it. */
export const userAlerts: Tracker<string[]> = {
  follow({ episode, state }, { assessment: { history }, userAlerts: all }) {
    const { start } = history.current;
    const own = all.filter((alert) => alert.window.start === episode.window.start && state.includes(seriesKey(alert)));
    const firing = own.filter(({ resolvedWindow }) => (resolvedWindow ?? Infinity) > start);
    if (firing.length > 0) return firing.some(({ lastWindow }) => lastWindow >= start) ? 'seen' : 'unknown';
    return own.some(({ resolution }) => resolution === 'new_normal') ? 'new_normal' : 'recovered';
  },

  open(window) {
    const { start } = window.assessment.history.current;
    const groups = new Map<string, UserAlert[]>();
    const opened = window.userAlerts.filter((alert) => alert.window.start === start);
    for (const alert of opened.sort((a, b) => (seriesKey(a) < seriesKey(b) ? -1 : 1))) {
      if (window.open.some(({ episode }) => accountsFor(episode, alert))) continue;
      // An alert on the whole of a column accounts for those on its segments.
      if (alert.segment && opened.some(({ column, segment }) => column === alert.column && !segment)) continue;
      const key = `${alert.column === null} ${whereKey(whereOf(alert))}`;
      groups.set(key, [...(groups.get(key) ?? []), alert]);
    }
    return [...groups.values()].map((alerts) => openingOf(alerts, window));
  },
};

import { medianOf } from '../../detectors/forecast/order-statistics.js';
import type { WindowUnit } from '../../windows/calendar.js';
import { type Cause, STRONG, absorb, isWeak } from '../causes/cause.js';
import { isAdditive } from '../causes/excess.js';
import { findCauses } from '../causes/find-causes.js';
import { areApart, covers, isSameSubject } from '../episode.js';
import { chartPoint, reportOf } from '../evidence.js';
import { type Deviation, NEAR } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { LEAST_CELLS } from '../signals/measures.js';
import { COLUMN_MEASURES } from '../signals/screening.js';
import { TABLE_ROWS, signalOf } from '../signals/signal.js';
import { type OpenIncident, type Opening, type Tracker, extendChart } from './tracker.js';

interface BreakState {
  /**
   * The key of each column's lead, with its error and margin when the incident opened, and the error that an earlier
   * incident had already given it.
   */
  leads: { key: string; error: number; margin: number; earlier: number }[];
  /** The keys of all the findings that it has accounted for. */
  signals: string[];
  /** The windows in which it was seen, and those since it opened. */
  seen: number;
  age: number;
}

type Break = OpenIncident<BreakState>;

const isBreak = (incident: OpenIncident): incident is Break => incident.tracker === 'breaks';

/** A level that has held for this many windows is the new normal: long enough for someone to have mended it. */
export const NEW_NORMAL_WINDOWS: Record<WindowUnit, number> = { hour: 72, day: 14, week: 4, month: 3 };
/** A window whose margin is this many times that at the opening is too small to show a recovery. */
const TOO_NOISY = 1.5;
/** The step to a new level is the median error of at most this many of the incident's latest windows. */
const STEP_WINDOWS = 7;

/** A signal this many standard deviations from its forecast has moved with its incident. */
const MOVED_DEVIATIONS = 2;

const columnsOf = (findings: Deviation[]): (string | null)[] =>
  findings.map(({ column, segment }) => column ?? segment?.column ?? null);

function standingOf(assessment: WindowAssessment, lead: BreakState['leads'][number]): 'seen' | 'unknown' | 'recovered' {
  const now = assessment.deviation(signalOf(lead.key));
  if (!now) return 'unknown';
  const size = now.measure === 'row_share' ? Math.max(now.count, assessment.expectedRows(now)) : now.count;
  if (size < LEAST_CELLS && now.measure !== 'rows') return 'unknown';
  if (
    Math.sign(lead.error) * (now.error - lead.earlier) >
    Math.min(NEAR * now.margin, Math.max(now.floor, Math.abs(lead.error) / 2))
  )
    return 'seen';
  return now.margin > Math.max(TOO_NOISY * lead.margin, Math.abs(lead.error)) ? 'unknown' : 'recovered';
}

/** Whether an open incident already tells what this cause would. */
function tells({ episode, state }: Break, cause: Cause): boolean {
  if (isSameSubject(episode, cause)) return true;
  if (episode.kind === 'values' && areApart(episode.where, cause.where)) return false;
  const fresh = cause.findings.filter(({ key }) => !state.signals.includes(key));
  const touches = episode.kind === 'volume' || columnsOf(cause.leads).every((column) => covers(episode, column));
  if (!touches) return fresh.length === 0;
  // A fault in a column moves all its other signals, so only one that can be placed is a second fault.
  const sameColumn = episode.topic === cause.topic && cause.columns.some((name) => episode.columns.includes(name));
  const least = episode.kind === 'volume' && cause.kind !== 'volume' && episode.where.length > 0 ? 1.3 : STRONG;
  const isFresh = (one: Deviation): boolean => one.strength >= least && (!sameColumn || isAdditive(one));
  return !fresh.some(isFresh) && !(cause.kind === 'volume' && fresh.includes(cause.lead) && cause.where.length === 0);
}

/** The signals that a cause moved too little for a finding. Left in the history, they would pass for a ramp later. */
function alsoMoved(assessment: WindowAssessment, { leads }: Cause): Deviation[] {
  const groupings = [...assessment.history.current.view.groupings.keys()];
  return leads
    .flatMap((lead) => {
      const { column, segment } = lead;
      if (lead.partner !== undefined) return [];
      if (column === null)
        return [assessment.deviation(TABLE_ROWS), ...(segment ? assessment.across(lead, segment.column) : [])];
      const onTable = COLUMN_MEASURES.map((measure) => assessment.deviation({ measure, column, segment: null }));
      const others = isAdditive(lead) ? groupings.filter((by) => by !== column) : [];
      return [...onTable, ...others.flatMap((by) => [...assessment.across(lead, by)])];
    })
    .filter((one): one is Deviation => !!one && Math.abs(one.error) > MOVED_DEVIATIONS * one.scale);
}

function earlierError({ history }: WindowAssessment, lead: Deviation, known: Break[]): number {
  if (!known.some(({ state }) => state.signals.includes(lead.key))) return 0;
  const error = history.forecasterOf(lead).errorOf(lead.forecast.rule, history.now - 1);
  return error / lead.error > 0 && error / lead.error < NEAR ? error : 0;
}

function openingOf(assessment: WindowAssessment, cause: Cause, known: Break[]): Opening<BreakState> {
  const { kind, topic, leads, findings } = cause;
  const state = {
    leads: leads.map((lead) => ({
      key: lead.key,
      error: lead.error,
      margin: lead.margin,
      earlier: earlierError(assessment, lead, known),
    })),
    signals: [...new Set([...leads, ...findings, ...alsoMoved(assessment, cause)].map(({ key }) => key))],
    seen: 1,
    age: 1,
  };
  return { kind, topic, report: reportOf(assessment, cause), related: [...new Set(columnsOf(findings))], state };
}

/** A sudden change: findings, grouped by their cause. */
export const breaks: Tracker<BreakState> = {
  follow({ episode, state }, { assessment }) {
    const { history } = assessment;
    if (history.current.view.rows === 0) return 'unknown';
    const standings = state.leads.map((lead) => standingOf(assessment, lead));
    const standing = (['seen', 'recovered'] as const).find((one) => standings.includes(one)) ?? 'unknown';
    const signal = signalOf(state.leads[0].key);
    const now = assessment.deviation(signal);
    extendChart(episode, chartPoint(history, signal, history.now, now?.expected, now?.margin));
    if (standing === 'recovered') return standing;
    for (const key of state.signals) history.flag(key);
    state.seen += Number(standing === 'seen');
    const enough = NEW_NORMAL_WINDOWS[history.calendar.unit];
    return ++state.age > 2 * enough || state.seen > enough ? 'new_normal' : standing;
  },

  open({ assessment, open }) {
    const { history } = assessment;
    if (history.current.view.rows === 0) return [];
    const known = open.filter(isBreak);
    // A signal whose new level was adopted in this very window was measured against the old one.
    const adopted = new Set(history.current.shifts.map(({ key }) => key));
    const findings = assessment.findings().filter(({ key }) => !adopted.has(key));
    const fresh: Cause[] = [];
    for (const cause of findCauses(assessment, findings)) {
      const incident =
        known.find(({ episode }) => isSameSubject(episode, cause)) ?? known.find((one) => tells(one, cause));
      const weak = isWeak(cause);
      if (incident) {
        const { state, episode } = incident;
        state.signals = [...new Set([...state.signals, ...cause.findings.map(({ key }) => key)])];
        episode.related = [...new Set([...episode.related, ...columnsOf(cause.findings)])];
        if (isSameSubject(episode, cause)) episode.columns = [...new Set([...episode.columns, ...cause.columns])];
      } else if (weak && fresh.length > 0) absorb(fresh[0], cause.findings);
      else if (!(weak && history.current.quiet)) fresh.push(cause);
    }
    const openings = fresh.map((cause) => openingOf(assessment, cause, known));
    for (const key of [...findings.map(({ key }) => key), ...openings.flatMap(({ state }) => state.signals)])
      history.flag(key);
    return openings;
  },

  adopt({ episode, state }, { assessment: { history }, open }, upTo) {
    const since = episode.window.start;
    // A signal that leads another incident is that one's to adopt.
    const led = open.filter(isBreak).flatMap((other) => other.state.leads.map(({ key }) => key));
    for (const key of state.signals.filter((own) => !led.includes(own))) {
      const forecaster = history.forecasterOf(signalOf(key));
      const rule = forecaster.forecast(upTo)?.rule ?? 0;
      const errors: number[] = [];
      for (let at = upTo; at >= 0 && history.windows[at].start >= since && errors.length < STEP_WINDOWS; at--)
        if (!Number.isNaN(forecaster.errorOf(rule, at))) errors.push(forecaster.errorOf(rule, at));
      history.shift({ key, since, step: medianOf(errors) || 0 });
    }
  },
};

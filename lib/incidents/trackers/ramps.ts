import { medianOf } from '../../detectors/forecast/order-statistics.js';
import { covers } from '../episode.js';
import { CHART_WINDOWS, chartOf, chartPoint, evidenceOf } from '../evidence.js';
import { NEAR } from '../signals/deviation.js';
import type { SignalHistory } from '../signals/history.js';
import type { MeasureName } from '../signals/measures.js';
import { RAMP_FLOORS, RAMP_SPANS, type Ramp, rampOf, valuesAged } from '../signals/ramps.js';
import { type Signal, signalKey } from '../signals/signal.js';
import { rampTitle } from '../titles.js';
import { type Opening, type Tracker, extendChart } from './tracker.js';

/** A ramp has levelled off when it moved by less than this share of its margin over the span's `from`. */
const LEVEL = 0.3;

/** The key of no signal, under which the history notes where a ramp's end was adopted. */
const adoptionKey = (signal: Signal): string => `ramp ${signalKey(signal)}`;

function adoptedAt({ windows, index, now }: SignalHistory, signal: Signal): number | undefined {
  const key = adoptionKey(signal);
  return windows.slice(index.horizon(now)).findLast(({ shifts }) => shifts.some((shift) => shift.key === key))?.start;
}

function openingOf(history: SignalHistory, ramp: Ramp): Opening<Ramp> {
  const { signal, expected } = ramp;
  const report = {
    title: rampTitle(ramp),
    columns: [signal.column!],
    where: [],
    rows: history.current.view.rows,
    evidence: [evidenceOf(history, signal, ramp)],
    rest: null,
    chart: chartOf(history, signal, ramp, () => expected, 2 * CHART_WINDOWS.before),
  };
  return { kind: 'values', topic: `ramp in ${signal.measure}`, report, state: ramp };
}

/** A slow change, which each window's forecast follows. */
export const ramps: Tracker<Ramp> = {
  follow({ episode, state: { signal, expected, margin, observed } }, { assessment: { history } }) {
    const { present, from } = RAMP_SPANS[history.calendar.unit];
    if (history.current.view.rows === 0) return 'unknown';
    extendChart(episode, chartPoint(history, signal, history.now, expected, margin));
    const level = medianOf(valuesAged(history, signal, 0, present));
    if (Math.sign(observed - expected) * (level - expected) < NEAR * margin) return 'recovered';
    if ((history.windows[history.now - from]?.start ?? -Infinity) < episode.window.start) return 'seen';
    const before = medianOf(valuesAged(history, signal, from, from + present));
    return Math.abs(level - before) > LEVEL * margin ? 'seen' : 'new_normal';
  },

  open({ assessment, open }) {
    const { history, strictness } = assessment;
    const { view } = history.current;
    const [before, today] = history.index.positions.slice(-2).map(({ date }) => date);
    // Once a day is often enough for what takes weeks.
    if (before === today || history.now < RAMP_SPANS[history.calendar.unit].from) return [];
    const found = view.columns.flatMap(({ name: column, numbers, empty }) => {
      if (open.some(({ episode }) => covers(episode, column))) return [];
      const measures = (Object.keys(RAMP_FLOORS) as MeasureName[]).filter((measure) =>
        measure === 'missing_share' ? empty : numbers,
      );
      const ramp = measures
        .map((measure): Signal => ({ measure, column, segment: null }))
        .find((signal) => rampOf(history, signal, strictness) && !assessment.echoesCalendar(column));
      return (ramp && rampOf(history, ramp, strictness, adoptedAt(history, ramp))) ?? [];
    });
    if (found.length === 0) return [];
    const opening = openingOf(history, found[0]);
    opening.report.columns = found.map(({ signal }) => signal.column!);
    opening.report.evidence = found.map((ramp) => evidenceOf(history, ramp.signal, ramp));
    return [opening];
  },

  adopt({ episode, state }, { assessment: { history } }) {
    for (const column of episode.columns)
      history.shift({ key: adoptionKey({ ...state.signal, column }), since: episode.window.start, step: 0 });
  },
};

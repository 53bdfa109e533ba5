import { chartOf, chartPoint, evidenceOf } from '../evidence.js';
import { rowsMissed } from '../signals/empty-windows.js';
import { MEASURES } from '../signals/measures.js';
import { TABLE_ROWS } from '../signals/signal.js';
import { rowsTitle } from '../titles.js';
import { type Tracker, extendChart } from './tracker.js';

/** The range around the expected rows, in logarithms. */
const margin = MEASURES.rows.table.floor;

/** A stretch of windows without rows. It never becomes the new normal by itself. */
export const noRows: Tracker<null> = {
  follow({ episode }, { assessment }) {
    const { history } = assessment;
    const expected = history.forecasterOf(TABLE_ROWS).forecast(history.now)?.expected;
    extendChart(episode, chartPoint(history, TABLE_ROWS, history.now, expected, margin));
    return history.current.view.rows > 0 ? 'recovered' : 'seen';
  },

  open({ assessment: { history }, open }) {
    const { windows, current, now } = history;
    if (current.view.rows > 0 || open.some(({ tracker }) => tracker === 'noRows')) return [];
    // A person accepted that the rows have stopped.
    const lastFilled = windows.findLastIndex(({ view }) => view.rows > 0);
    const accepted = windows.slice(lastFilled + 1).some(({ shifts }) => shifts.some(({ key }) => key === ACCEPTED));
    const missed = accepted ? undefined : rowsMissed(history);
    if (missed === undefined) return [];
    const range = { observed: NaN, expected: Math.log(missed), margin };
    const forecaster = history.forecasterOf(TABLE_ROWS);
    const rule = forecaster.forecast(now)?.rule ?? 0;
    const report = {
      title: rowsTitle([], 0, missed),
      columns: [],
      where: [],
      rows: 0,
      evidence: Number.isNaN(missed) ? [] : [evidenceOf(history, TABLE_ROWS, range)],
      rest: null,
      chart: chartOf(history, TABLE_ROWS, range, (at) => forecaster.predict(rule, at)),
    };
    return [{ kind: 'volume', topic: 'no rows', report, state: null }];
  },

  adopt({ episode }, { assessment }) {
    assessment.history.shift({ key: ACCEPTED, since: episode.window.start, step: 0 });
  },
};

/** The key of no signal, under which the history notes an acceptance. */
const ACCEPTED = 'no rows';

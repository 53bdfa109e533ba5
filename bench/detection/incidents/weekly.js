// The weekly faults of ../faults.js, as incidents: each week is tried with each fault after the untouched weeks before it.
import { numericFromCells } from '../../../dist/lib/comparisons/cells.js';
import { calendarOf } from '../../../dist/lib/datasets/definition.js';
import { IncidentFinder } from '../../../dist/lib/incidents/finder.js';
import { summariseWindow } from '../../../dist/lib/incidents/signals/summary.js';
import { windowAt } from '../../../dist/lib/windows/calendar.js';
import { UNTOUCHED, casesFor } from '../faults.js';
import { WARM_UP } from '../suites.js';
import { definitionOf } from './find.js';

const summaryOf = (cells) => summariseWindow(cells.length, new Map([['x', numericFromCells(cells)]]), {});

/** For each week after the warm-up, the title of the incident on the column that opens in each case, if any. */
export function tryAsIncidents(series) {
  const definition = definitionOf({ window: series.unit, columns: [{ name: 'x', type: 'numeric' }] });
  const cases = Object.entries(casesFor(series));
  const [past, trials] = [[], []];
  function judge(span, summary) {
    const finder = new IncidentFinder(definition);
    for (const window of past) finder.recall(window.span, window.summary, JSON.parse(window.checkpoint));
    const checkpoint = JSON.stringify(finder.judge(span, summary));
    const opened = finder
      .finish()
      .find(({ window, columns }) => window.start === span.start && columns.includes('x'))?.title;
    return { span, summary, checkpoint, opened };
  }
  for (const [index, { start, cells }] of series.windows.entries()) {
    const span = windowAt(start, calendarOf(definition));
    const untouched = judge(span, summaryOf(cells));
    if (index >= WARM_UP[series.unit] && cells.length >= definition.minRows) {
      const opens = ([name, change]) => [
        name,
        (name === UNTOUCHED ? untouched : judge(span, summaryOf(change(cells)))).opened,
      ];
      trials.push(Object.fromEntries(cases.map(opens)));
    }
    past.push(untouched);
  }
  return trials;
}

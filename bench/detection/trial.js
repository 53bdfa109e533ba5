// Puts a series through the walk that a run makes, and tries each window again with each fault in it.
import { judge } from '../../dist/lib/detectors/judge.js';
import { NO_HISTORY } from '../../dist/lib/detectors/history.js';
import { categoricalFromCells, numericFromCells } from '../../dist/lib/comparisons/cells.js';
import { scoreSides } from '../../dist/lib/checks/sides.js';
import { windowChecker } from '../../dist/lib/checks/checker.js';
import { calendarOf } from '../../dist/lib/datasets/definition.js';
import { parseDefinition } from '../../dist/lib/datasets/validate.js';
import { DEFAULT_LIMITS } from '../../dist/lib/platform/limits.js';
import { encodeBundle } from '../../dist/lib/columns/encoding.js';
import { windowAt } from '../../dist/lib/windows/calendar.js';
import { UNTOUCHED, casesFor } from './faults.js';
import { WARM_UP } from './suites.js';

const profileOf = (type, cells) => (type === 'numeric' ? numericFromCells : categoricalFromCells)(cells);

export const drifted = (verdicts) => verdicts.some(({ status }) => status === 'drift');

function walkOf({ type, unit, windows: given }, settings) {
  const columns = [{ name: 'x', type }];
  const definition = parseDefinition({ name: 'trial', window: unit, columns, ...settings }, DEFAULT_LIMITS);
  const windows = given.map(({ start, cells }) => ({
    ...windowAt(start, calendarOf(definition)),
    segment: null,
    rows: cells.length,
    bytes: encodeBundle(new Map([['x', profileOf(type, cells)]])),
  }));
  const read = async (span) => windows.filter(({ start }) => start >= span.start && start < span.end);
  return { windows, walk: windowChecker(definition, windows, read, DEFAULT_LIMITS), minRows: definition.minRows };
}

/**
 * For each window after the warm-up that is large enough to score, the verdicts of each case: `learned` by the thresholds
 * that the untouched windows before it taught, `unlearned` as if there had been none. `column: null` follows `volume`.
 */
export async function tryCases(series, { settings = {}, cases = casesFor(series), column = 'x' } = {}) {
  const { windows, walk, minRows } = walkOf(series, settings);
  const trials = [];
  for (const [index, window] of windows.entries()) {
    const judged = (await walk.score(window)).series.find((one) => one.column === column);
    const scored = judged.verdicts.some(({ metric, value }) => metric !== 'null_rate' && value !== null);
    if (index < WARM_UP[series.unit] || !scored) continue;
    const sides = await walk.sidesOf(judged, window.start);
    const verdictsOf = ([name, change]) => {
      const cells = change(series.windows[index].cells);
      const changed = column ? { current: profileOf(series.type, cells) } : { rows: cells.length };
      const readings = name === UNTOUCHED ? judged.verdicts : scoreSides({ ...sides, ...changed }, minRows);
      return [
        name,
        { learned: judged.judgeAlso(readings), unlearned: judge(readings, NO_HISTORY, judged.policy, window.start) },
      ];
    };
    trials.push(Object.fromEntries(Object.entries(cases).map(verdictsOf)));
  }
  return trials;
}

export async function tryAll(allSeries, options) {
  const trials = [];
  for (const series of allSeries) trials.push(...(await tryCases(series, options)));
  return trials;
}

/** The share of windows flagged in each case, and over all faults together. */
export function ratesOf(trials, flags = ({ learned }) => drifted(learned)) {
  const rateOf = (name) => trials.filter((trial) => flags(trial[name])).length / trials.length;
  const names = Object.keys(trials[0]).filter((name) => name !== UNTOUCHED);
  const faults = Object.fromEntries(names.map((name) => [name, rateOf(name)]));
  const caught = names.reduce((sum, name) => sum + faults[name], 0) / names.length;
  return { windows: trials.length, flagged: rateOf(UNTOUCHED), caught, faults };
}

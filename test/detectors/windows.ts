import { categoricalFromCells, numericFromCells } from '../../lib/comparisons/cells.js';
import { windowChecker } from '../../lib/checks/checker.js';
import { calendarOf } from '../../lib/datasets/definition.js';
import { parseDefinition } from '../../lib/datasets/validate.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { encodeBundle } from '../../lib/columns/encoding.js';
import { shiftWindow } from '../../lib/windows/calendar.js';
import { draw, normal, uniformFrom } from '../aggregates/samples.js';
import { week } from '../support/weeks.js';

export const profileOf = (cells) =>
  (cells.some((cell) => typeof cell === 'string') ? categoricalFromCells : numericFromCells)(cells);

/** Normal draws around 50, with a deviation of 10. */
export const bell = (seed: number, rows = 400, offset = 0): number[] =>
  Array.from(draw(rows, seed, (random) => 50 + offset + 10 * normal(random)));

/** Windows whose centre strays by a deviation of `wander`, as real columns do by more than chance. */
export function wandering(count: number, wander: number, rows = 400): number[][] {
  const random = uniformFrom(99);
  return Array.from({ length: count }, (_, n) => bell(n, rows, wander * normal(random)));
}

export const plus = (cells, offset) => cells.map((cell) => cell + offset);

/** `repeated({ a: 2, b: 1 })` is a, a, b. */
export const repeated = (counts: Record<string, number>) =>
  Object.entries(counts).flatMap(([value, count]) => Array(count).fill(value));

/** Puts `value` in the first `tenths` of every ten cells. */
export const filled = (cells, tenths, value) => cells.map((cell, i) => (i % 10 < tenths ? value : cell));

/**
 * Checks one column's windows as a run does. Each answer has the verdicts by metric, `volume` among them, and the
 * column's metrics that `drifted`.
 */
export async function check(cellsByWindow: unknown[][], { thresholds, ...settings }: Record<string, unknown> = {}) {
  const counted = new Map([...new Set(cellsByWindow)].map((cells) => [cells, profileOf(cells)]));
  const profiles = cellsByWindow.map((cells) => counted.get(cells));
  const columns = [{ name: 'x', type: profiles[0].type, ...(thresholds ? { thresholds } : {}) }];
  const definition = parseDefinition({ name: 'story', columns, ...settings }, DEFAULT_LIMITS);
  const windows = profiles.map((profile, n) => ({
    ...shiftWindow(Date.parse(week(0)), n, calendarOf(definition)),
    segment: null,
    rows: cellsByWindow[n].length,
    bytes: encodeBundle(new Map([['x', profile]])),
  }));
  const read = async (span) => windows.filter(({ start }) => start >= span.start && start < span.end);
  const walk = windowChecker(definition, windows, read, DEFAULT_LIMITS);
  const checked = [];
  for (const window of windows) {
    const [volume, column] = (await walk.score(window)).series.map(({ verdicts }) => verdicts);
    checked.push({
      ...Object.fromEntries([...volume, ...column].map((verdict) => [verdict.metric, verdict])),
      verdicts: column,
      drifted: column.filter(({ status }) => status === 'drift').map(({ metric }) => metric),
    });
  }
  return checked;
}

export const checkLast = async (...story: Parameters<typeof check>) => (await check(...story)).at(-1);

export const flaggedIn = (checked) => checked.flatMap(({ drifted }, n) => (drifted.length > 0 ? [n] : []));

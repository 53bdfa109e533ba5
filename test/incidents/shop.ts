// A generated shop's orders, taken through the finder window by window.
import { countAggregates } from '../../lib/aggregates/catalog.js';
import { categoricalFromCells, numericFromCells } from '../../lib/comparisons/cells.js';
import { calendarOf, definitionSchema } from '../../lib/datasets/definition.js';
import { IncidentFinder } from '../../lib/incidents/finder.js';
import { EMPTY_WINDOW, summariseWindow } from '../../lib/incidents/signals/summary.js';
import { windowAt } from '../../lib/windows/calendar.js';
import { offsetAt } from '../../lib/windows/zones.js';

/** A Monday. */
const START = Date.UTC(2025, 0, 6, 12);
const HOUR_MS = 3_600_000;
const WEEKDAYS = [0.5, 1, 1, 1.05, 1.1, 1.2, 0.6];
/** Added to every story's seed, to try them on other draws. */
const SEED = Number(process.env.STORY_SEED ?? 1);

export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((state >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  function poisson(mean) {
    let count = 0;
    for (let left = mean + Math.log(uniform()); left > 0; left += Math.log(uniform())) count++;
    return count;
  }
  function oneOf(shares) {
    let left = uniform();
    for (const value in shares) if ((left -= shares[value]) < 0) return value;
  }
  return { uniform, normal, poisson, oneOf };
}

export const cents = (value) => Math.round(100 * value) / 100;

function orderOf({ normal, oneOf }) {
  const size = normal();
  return {
    country: oneOf({ US: 0.42, DE: 0.26, FR: 0.2, BR: 0.12 }),
    app: oneOf({ web: 0.5, ios: 0.3, android: 0.2 }),
    amount: cents(Math.exp(3.5 + 0.5 * size + 0.3 * normal())),
    weight: cents(Math.exp(1 + 0.4 * size + 0.3 * normal())),
  };
}

/** A list of rows as counting sees it. A column with a text in it is categorical. */
export function windowRows(rows) {
  const columns = Object.keys(rows[0]).map((name) => {
    const values = rows.map((row) => row[name]);
    const categories = [...new Set(values.filter((value) => typeof value === 'string'))];
    const codes = new Map(categories.map((value, at) => [value, at]));
    const cells = Float64Array.from(values, (value) => codes.get(value) ?? value ?? NaN);
    return { name, type: categories.length > 0 ? 'categorical' : 'numeric', categories, values, cells: () => cells };
  });
  return { length: rows.length, columns };
}

export const bundleOf = ({ columns }) =>
  new Map(
    columns.map(({ name, type, values }) => [
      name,
      (type === 'numeric' ? numericFromCells : categoricalFromCells)(values),
    ]),
  );

function summaryOf(rows) {
  if (rows.length === 0) return EMPTY_WINDOW;
  const counted = windowRows(rows);
  return summariseWindow(rows.length, bundleOf(counted), countAggregates(counted, 16_384, {}));
}

/**
 * `length` windows of about `rows` orders, fewer at night and at weekends. For the window at position `at`, `size` scales
 * their number, `edit` gives a row, several or none for each order, and `batch` changes them together.
 */
export function shop({
  length,
  rows = 400,
  size = () => 1,
  edit = (row) => row,
  batch = (all) => all,
  seed = 0,
  ...settings
}) {
  const definition = definitionSchema.parse({ name: 'shop', window: 'day', ...settings });
  const [calendar, random] = [calendarOf(definition), randomFrom(SEED + seed)];
  const windows = [];
  for (let at = 0, span = windowAt(START, calendar); at < length; at++, span = windowAt(span.end, calendar)) {
    const clock = new Date(span.start + offsetAt(span.start, calendar.zone));
    const weekday = span.end - span.start < 48 * HOUR_MS ? WEEKDAYS[clock.getUTCDay()] : 1;
    const hour = calendar.unit === 'hour' ? 1 - 0.8 * Math.cos(((clock.getUTCHours() - 3) / 12) * Math.PI) : 1;
    const count = random.poisson(rows * weekday * hour * size(at, clock) * Math.exp(0.04 * random.normal()));
    const orders = Array.from({ length: count }, () => edit(orderOf(random), at, random, clock) ?? []).flat();
    windows.push({ span, summary: summaryOf(batch(orders, at, random)) });
  }
  return { definition, windows };
}

export function episodesOf({ definition, windows }, acceptances = []) {
  const finder = new IncidentFinder(definition, [], acceptances);
  for (const { span, summary } of windows) finder.judge(span, summary);
  return finder.finish();
}

/** The incidents, with windows as positions and rows as text. */
export function incidentsOf(story, acceptances = []) {
  const position = (start) => story.windows.findIndex(({ span }) => span.start === start);
  return episodesOf(story, acceptances).map(({ window, resolvedWindow, where, kind, columns, resolution, title }) => ({
    at: position(window.start),
    until: resolvedWindow && position(resolvedWindow),
    where: where
      .map(({ column, value }) => `${column}=${value}`)
      .sort()
      .join(),
    ...{ kind, columns, resolution, title },
  }));
}

export const told = (settings) => incidentsOf(shop(settings));

/** An `edit` that changes the rows which meet `holds`, in the windows from `from` up to `to`. */
export const during =
  (from, to, change, holds = () => true) =>
  (row, at, random) =>
    at >= from && at < to && holds(row, random) ? change(row, random) : row;

export const inTurn =
  (...edits) =>
  (row, at, random) =>
    edits.reduce((edited, edit) => edited && edit(edited, at, random), row);

/** A `batch` that deals one column's cells out to other rows. */
export const shuffled = (column, from, to) => (rows, at) =>
  at < from || at >= to
    ? rows
    : rows.map((row, index) => ({ ...row, [column]: rows[(index + 1) % rows.length][column] }));

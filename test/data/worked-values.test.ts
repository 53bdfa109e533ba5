import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { numericFromValues } from '../../lib/aggregates/profiles/numeric.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { nullRate } from '../../lib/metrics/definitions/null-rate.js';
import { categories, expectClose, FULL, numbers } from '../aggregates/samples.js';

const shared = (path) => readFileSync(new URL(`../../../shared/${path}`, import.meta.url), 'utf8');
const rowsOf = (text, separator) =>
  text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(separator));

/** A name that ends in `_p` is a p-value. */
function expectMetrics(baseline, current, bins, expected, label) {
  const scores = { ...compareProfiles(baseline, current, { bins }), null_rate: nullRate(baseline, current) };
  for (const [name, value] of Object.entries(expected)) {
    if (name.endsWith('_p')) expectClose(scores[name.slice(0, -2)].pValue, value, 1e-6, `${label} ${name}`);
    else expectClose(scores[name].value, value, 1e-9, `${label} ${name}`);
  }
}

describe('the pure metrics against NumPy and SciPy', () => {
  it.each(JSON.parse(shared('expected/worked.json')))('$name', ({ name, request, expected }) => {
    const profile = request.type === 'numeric' ? numbers : categories;
    expectMetrics(profile(request.baseline), profile(request.current), request.bins, expected, name);
  });

  const [header, ...readings] = rowsOf(shared('data/household_power_consumption_2007H1.txt'), ';');
  const startOf = {
    // 1 January 2007 was a Monday.
    weekly: (day) => day - ((day - Date.UTC(2007, 0, 1)) % (7 * 86_400_000)),
    monthly: (day) => new Date(day).setUTCDate(1),
  };

  it.each(['weekly', 'monthly'])('household power, %s', (period) => {
    const windows = new Map();
    for (const reading of readings) {
      const [day, month, year] = reading[0].split('/').map(Number);
      const start = startOf[period](Date.UTC(year, month - 1, day));
      if (!windows.has(start)) windows.set(start, []);
      windows.get(start).push(reading);
    }
    const profile = (start, column) => {
      const cells = windows.get(start).map((reading) => parseFloat(reading[header.indexOf(column)]));
      return numericFromValues(Float64Array.from(cells), FULL, Infinity);
    };

    const starts = [...windows.keys()];
    const [[, , ...names], ...rows] = rowsOf(shared(`expected/household-${period}.csv`), ',');
    expect(rows).toHaveLength(7 * (starts.length - 1));
    for (const [windowStart, column, ...values] of rows) {
      const at = starts.indexOf(Date.parse(windowStart));
      const expected = Object.fromEntries(names.map((name, i) => [name, Number(values[i])]));
      expectMetrics(profile(starts[at - 1], column), profile(starts[at], column), 10, expected, windowStart + column);
    }
  });
});

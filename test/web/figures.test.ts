import fc from 'fast-check';
import { h } from 'preact';
import { render } from 'preact-render-to-string';
import { expect, test } from 'vitest';
import { IncidentChart } from '../../apps/web/figures/incident-chart.js';
import { RowsBesideRest } from '../../apps/web/figures/rows-beside-rest.js';
import { week } from '../support/weeks.js';

const calendar = { unit: 'week', zone: 'UTC' };
const usual = { expected: 33, low: 27, high: 41 };

function incidentOf(values: (number | null)[], label = 'Typical amount where country = BR', range = usual) {
  const evidence = { signal: 'typical_value', column: 'amount', label, unit: 'number', ...range };
  return {
    windowStart: week(values.length - 1),
    lastWindowStart: week(values.length - 1),
    chart: values.map((observed, n) => ({ windowStart: week(n), observed, ...range })),
    evidence: [{ ...evidence, observed: values.at(-1) ?? 0 }],
    rest: { ...evidence, label: 'Typical amount in the rest of the table', observed: 34 },
  };
}

const chartOf = (incident) => render(h(IncidentChart, { incident, calendar }));
const barsOf = (incident) => render(h(RowsBesideRest, { incident }));

test('the figures render without a DOM, and a change of unit makes the axis logarithmic', () => {
  const incident = incidentOf([32, null, 35, 3310]);
  expect(chartOf(incident)).toContain('<title>Week of 27 Jan 2025: 3,310, expected 27 to 41</title>');
  expect(chartOf(incident)).toContain('<title>Week of 13 Jan 2025: no value, expected 27 to 41</title>');
  expect(chartOf(incident)).toContain('logarithmic');
  expect(chartOf(incidentOf([32, 35, 0]))).not.toContain('logarithmic');
  expect(barsOf(incident)).toContain(
    'Typical amount where country = BR: 3,310, expected 33. Typical amount in the rest of the table: 34, expected 33.',
  );
});

test('names from the data stay text', () => {
  const incident = incidentOf([32, 3310], '"><script>alert(1)</script>');
  for (const markup of [chartOf(incident), barsOf(incident)]) {
    expect(markup).toContain('&lt;script>');
    expect(markup).not.toContain('<script');
  }
});

test('an incident without a chart or evidence draws nothing', () => {
  const incident = { ...incidentOf([1]), chart: [], evidence: [], rest: null };
  expect(chartOf(incident) + barsOf(incident)).toBe('');
});

test('values of any size give finite coordinates', () => {
  const value = fc.oneof(fc.constantFrom(0, 1), fc.double({ min: -1e300, max: 1e300, noNaN: true }));
  const property = fc.property(fc.array(fc.option(value), { minLength: 1 }), value, (values, expected) => {
    const incident = incidentOf(values, 'x', { expected, low: expected, high: expected });
    expect(chartOf(incident) + barsOf(incident)).not.toMatch(/NaN|Infinity/);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

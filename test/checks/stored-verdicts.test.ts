import fc from 'fast-check';
import { expect, it } from 'vitest';
import { verdictsAsJson, verdictsOf } from '../../lib/checks/stored-verdicts.js';
import { STATUSES } from '../../lib/detectors/verdict.js';
import { SKIP_REASONS } from '../../lib/metrics/measurement.js';

const figure = fc.constantFrom(null, 0, 0.25, 1e-300);
const verdict = fc.record(
  {
    metric: fc.constantFrom('ks', 'null_rate'),
    value: figure,
    pValue: figure,
    reason: fc.constantFrom(null, ...SKIP_REASONS),
    exact: fc.boolean(),
    errorBound: fc.constantFrom(0, 0.001),
    rows: fc.constantFrom(0, 40),
    baselineRows: fc.constantFrom(null, 0, 40),
    baseline: fc.constantFrom(null, { start: 0, end: 7 }, { start: 0, end: 14 }),
    warnings: fc.constantFrom([], ['Most values are distinct.']),
    basis: fc.constantFrom(undefined, {}, { spread: 2 }),
    threshold: figure,
    status: fc.constantFrom(...STATUSES),
  },
  { noNullPrototype: true },
);

it.each([
  ['this release', verdictsAsJson],
  ['release 0.1.0', JSON.stringify],
])('reads back the verdicts that %s stores', (_, store) => {
  fc.assert(
    fc.property(fc.array(verdict), (verdicts) => {
      expect(verdictsOf(JSON.parse(store(verdicts)))).toEqual(verdicts);
    }),
    { seed: 7, numRuns: 300 },
  );
});

// A fast wrong answer is worth nothing, so any disagreement ends the benchmark.
import assert from 'node:assert/strict';

const RELATIVE = 1e-9;
const ABSOLUTE = 1e-12;

const keyOf = ({ windowStart, column, metric }) => `${metric} of ${column} at ${new Date(windowStart).toISOString()}`;

/**
 * Holds our results against another's `scores`, which have the same fields, and says how many it compared.
 * Exact results must be equal. Of summarised ones only `ks` is compared, within its `errorBound`.
 */
export function agree(label, results, scores) {
  const ours = new Map(results.map((result) => [keyOf(result), result]));
  let compared = 0;
  for (const score of scores) {
    const result = ours.get(keyOf(score));
    assert(result, `${label} has ${keyOf(score)}, and Driftline has not.`);
    if (!result.exact && result.metric !== 'ks') continue;
    const allowed = result.errorBound + (score.errorBound ?? 0) + RELATIVE * Math.abs(score.value) + ABSOLUTE;
    const close = result.value !== null && Math.abs(result.value - score.value) <= allowed;
    assert(close, `${keyOf(score)} is ${result.value} in Driftline, but ${score.value} in ${label}.`);
    compared++;
  }
  assert(compared > 0, `No result could be compared with ${label}.`);
  return { label, compared };
}

/** The results that have a value, as scores for `agree`. */
export function scored(results) {
  return results.filter(({ value }) => value !== null);
}

export async function expectRows(service, name, rows) {
  const windows = await service.list(name, 'windows');
  const counted = windows.reduce((total, window) => total + window.rows, 0);
  assert.equal(counted, rows, `Driftline counted ${counted} of ${rows} rows.`);
}

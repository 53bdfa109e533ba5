import { percentile, ratioOf } from './timing.js';

/** A figure with no limit is reported all the same. */
export function ratio(measure, figure, limit = {}) {
  return { measure, figure, unit: '×', ...limit };
}

/** A figure that docs/performance.md shows too. */
export const headline = (target) => ({ ...target, headline: true });

export function fasterThan(peer, ours, least) {
  const note = peer.part ? ' (extrapolated)' : '';
  return ratio(`Times faster than ${peer.label}${note}`, ratioOf(peer, ours), { least });
}

export function underOneGib({ peakBytes }) {
  return { measure: 'Peak memory, with PostgreSQL', figure: peakBytes / 2 ** 20, unit: 'MiB', most: 1024 };
}

export function quickAnswers({ label, seconds }) {
  return { measure: `${label}, p99`, figure: 1000 * percentile(seconds, 0.99), unit: 'ms', most: 100 };
}

/** The outcomes of a workload's parts, as one. */
export function joined(outcomes) {
  const all = (field) => outcomes.flatMap((outcome) => outcome[field] ?? []);
  return { timings: all('timings'), targets: all('targets'), agreements: all('agreements') };
}

export function verdictOf({ figure, least, most }) {
  if (Number.isNaN(figure)) return 'not measured';
  if (least === undefined && most === undefined) return '';
  return figure >= (least ?? -Infinity) && figure <= (most ?? Infinity) ? 'met' : '**missed**';
}

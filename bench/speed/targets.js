import { ratioOf } from './timing.js';

/** A figure with no limit is reported all the same. */
export function ratio(measure, figure, limit = {}) {
  return { measure, figure, unit: '×', ...limit };
}

export function fasterThan(peer, ours, least) {
  const note = peer.part ? ' (extrapolated)' : '';
  return ratio(`Times faster than ${peer.label}${note}`, ratioOf(peer, ours), { least });
}

export function underOneGib({ peakBytes }) {
  return { measure: 'Peak memory, with PostgreSQL', figure: peakBytes / 2 ** 20, unit: 'MiB', most: 1024 };
}

export function verdictOf({ figure, least, most }) {
  if (Number.isNaN(figure)) return 'not measured';
  if (least === undefined && most === undefined) return '';
  return figure >= (least ?? -Infinity) && figure <= (most ?? Infinity) ? 'met' : '**missed**';
}

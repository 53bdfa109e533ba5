import type { AggregateKind } from '../kind.js';
import type { Breakdown } from './breakdown.js';
import { decodeBreakdown, encodeBreakdown } from './bytes.js';
import { countBreakdown } from './count.js';
import { mergeBreakdowns } from './merge.js';

export const breakdownKind: AggregateKind<Breakdown> = {
  count: countBreakdown,
  merge: mergeBreakdowns,
  encode: encodeBreakdown,
  decode: decodeBreakdown,
};

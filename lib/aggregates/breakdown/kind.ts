import type { AggregateKind } from '../kind.js';
import type { Breakdown } from './breakdown.js';
import { decodeBreakdown, encodeBreakdown } from './bytes.js';
import { countBreakdown } from './count.js';
import { mergeBreakdowns } from './merge.js';
import { breakdownQuery } from './sql.js';

export const breakdownKind: AggregateKind<Breakdown> = {
  count: countBreakdown,
  sql: breakdownQuery,
  merge: mergeBreakdowns,
  encode: encodeBreakdown,
  decode: decodeBreakdown,
};

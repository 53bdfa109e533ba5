import type { AggregateKind } from '../kind.js';
import { decodeOutcomes, encodeOutcomes } from './bytes.js';
import { countOutcomes } from './count.js';
import { mergeOutcomes } from './merge.js';
import { modelColumns } from './model.js';
import type { Outcomes } from './outcomes.js';
import { outcomesQuery } from './sql.js';

export const outcomesKind: AggregateKind<Outcomes> = {
  reads: ({ model }) => modelColumns(model, ['prediction', 'label', 'score']),
  count: countOutcomes,
  sql: outcomesQuery,
  merge: mergeOutcomes,
  encode: encodeOutcomes,
  decode: decodeOutcomes,
};

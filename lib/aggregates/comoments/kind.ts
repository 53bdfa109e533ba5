import type { AggregateKind } from '../kind.js';
import { decodeComoments, encodeComoments } from './bytes.js';
import { type Comoments, mergeComoments } from './comoments.js';
import { countComoments } from './count.js';
import { comomentsQuery } from './sql.js';

export const comomentsKind: AggregateKind<Comoments> = {
  count: countComoments,
  sql: comomentsQuery,
  merge: mergeComoments,
  encode: encodeComoments,
  decode: decodeComoments,
};

import type { ColumnType } from '../../aggregates/profiles/profile.js';
import { categoricalRules } from './categorical.js';
import type { ColumnTypeRules } from './column-type.js';
import { embeddingRules } from './embedding.js';
import { type ColumnFacts, type Inferred, reasonToLeaveOut } from './inference.js';
import { numericRules } from './numeric.js';
import { textRules } from './text.js';

/** Inference asks them in this order. */
export const COLUMN_RULES: Record<ColumnType, ColumnTypeRules> = {
  numeric: numericRules,
  categorical: categoricalRules,
  text: textRules,
  embedding: embeddingRules,
};

/** How to monitor a column that nobody declared, or why not to. */
export function inferColumn(facts: ColumnFacts): Inferred {
  let inferred = reasonToLeaveOut(facts);
  for (const rules of Object.values(COLUMN_RULES)) inferred ??= rules.infer?.(facts);
  return inferred ?? { type: 'categorical' };
}

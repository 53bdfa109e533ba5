import { categoricalFromCounts } from '../../aggregates/profiles/categorical.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { INVALID, MISSING, type MissingValues, categoryOf } from '../../formats/cells.js';
import { type BlockColumn, cellAt } from '../../formats/table.js';
import type { ColumnReader, ColumnTypeRules } from './column-type.js';
import { noEvidence } from './decimals.js';
import { DistinctCells, type NumberedCells, noValues, writeValues } from './distinct-cells.js';
import {
  type ColumnFacts,
  IDENTIFIER,
  type Inferred,
  MOST_KEYED_CATEGORIES,
  TELLING_CELLS,
  isKey,
} from './inference.js';

/** About what the tables and the string of one category take, beyond its text. */
const ENTRY_BYTES = 160;

/** A cell's value is its position in `categories`. */
export class CategoryReader implements ColumnReader {
  categories: string[] = [];
  heldBytes = 0;
  readonly evidence = noEvidence();
  private readonly distinct = new DistinctCells(false);
  /** By the number of a distinct cell. Several spellings may be one category. */
  private readonly values = noValues();
  private readonly positions = new Map<string, number>();

  constructor(private readonly missing: MissingValues) {}

  read(cells: BlockColumn, out: Float64Array): NumberedCells {
    const { values } = this;
    const numbered = this.distinct.number(cells, (number, row) => (values[number] = this.readCell(cellAt(cells, row))));
    writeValues(values, numbered.numbers, out);
    return numbered;
  }

  profileOf(values: Float64Array, limit: number, counts?: Float64Array): Profile {
    const { categories } = this;
    const byCategory = new Map<string, number>();
    const empty = { missing: 0, invalid: 0 };
    for (let at = 0; at < values.length; at++) {
      const position = values[at];
      const count = counts ? counts[at] : 1;
      if (position < INVALID) {
        const category = categories[position | 0];
        byCategory.set(category, counts ? count : (byCategory.get(category) ?? 0) + 1);
      } else if (position === INVALID) empty.invalid += count;
      else empty.missing += count;
    }
    return categoricalFromCounts(byCategory, empty, limit);
  }

  forget(): void {
    [this.categories, this.heldBytes] = [[], 0];
    this.distinct.clear();
    this.positions.clear();
  }

  private readCell(cell: unknown): number {
    const category = categoryOf(cell, this.missing);
    if (category === undefined) return INVALID;
    if (category === null) return MISSING;
    const known = this.positions.get(category);
    if (known !== undefined) return known;
    this.positions.set(category, this.categories.length);
    this.heldBytes += ENTRY_BYTES + (typeof cell === 'string' ? 3 * cell.length : 0);
    return this.categories.push(category) - 1;
  }
}

function infer(facts: ColumnFacts): Inferred {
  const { filled, distinct, keys, sentences } = facts;
  const varied = filled >= TELLING_CELLS && distinct > 0.5 * filled;
  const many = distinct > MOST_KEYED_CATEGORIES;
  if (sentences >= 0.5 * filled && (varied || many)) return { reason: 'It is free text.' };
  if (isKey(facts) || (keys >= 0.9 * filled && (many || distinct > 0.5 * filled))) return IDENTIFIER;
  if (varied && distinct >= 0.9 * filled)
    return { reason: 'It is an identifier or free text: hardly a value repeats.' };
  return { type: 'categorical' };
}

export const categoricalRules: ColumnTypeRules = {
  asText: true,
  reader: ({ missing }) => new CategoryReader(missing),
  infer,
  whyInvalid: () => 'not a single value.',
};

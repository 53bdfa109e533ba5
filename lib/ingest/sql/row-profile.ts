import { UserError } from '../../platform/errors.js';
import { categoricalFromTop } from '../../aggregates/profiles/categorical.js';
import { numericFromCounts, numericFromRanks } from '../../aggregates/profiles/numeric.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { amountOf } from '../../formats/amounts.js';
import { INVALID, MISSING, type MissingValues, excerpt, isMissingNumberText, numberOf } from '../../formats/cells.js';
import { type CountedColumn, categoryIn } from './cells.js';
import type { SliceKey } from './columns/count.js';
import { type CountRow, SUMMABLE } from './count-query.js';

export interface RowProfile {
  profile: Profile;
  /** The most frequent invalid cell. */
  example?: string;
  /** The texts that the engine cannot read by itself: a number's value, or `MISSING` for a category that is none. */
  oddTexts?: [text: string, value: number][];
}

type Cells = Omit<CountRow, keyof SliceKey | 'column_no'>;

const NO_EMPTY_CELLS = { missing: 0, invalid: 0 };

/** How far above the values that the engine took for 0 the largest must be, for those not to matter. */
const MARGIN = 1e20;

function fromNumbers(values: ArrayLike<number>, row: Cells, limit: number): Profile {
  const { counts, cumulative, mean, variance } = row;
  if (!cumulative?.length) return numericFromCounts(values, counts, NO_EMPTY_CELLS, limit);
  const largest = Array.from(values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const summable = largest <= SUMMABLE.most && largest >= SUMMABLE.least * MARGIN;
  const moments = summable && variance !== null ? { mean, deviation: Math.sqrt(variance) } : {};
  return numericFromRanks({ values, counts, cumulative, ...moments }, NO_EMPTY_CELLS, limit);
}

/** The cells of a numeric column that were no plain number: missing, invalid, or written as 30.00- is. */
function fromNumberTexts(
  row: Cells,
  { name, mark, unit }: CountedColumn,
  missing: MissingValues,
  limit: number,
): RowProfile {
  const values: number[] = [];
  const counts: number[] = [];
  const empty = { missing: 0, invalid: 0 };
  const oddTexts: [string, number][] = [];
  let unsent = row.cells;
  let commonest: { text: string; count: number } | undefined;
  row.texts?.forEach((text, at) => {
    const amount = unit === undefined || isMissingNumberText(text, missing) ? undefined : amountOf(text, unit, mark);
    const [value, count] = [
      numberOf(amount && amount.unit === unit ? amount.number : text, missing, mark),
      row.counts[at],
    ];
    unsent -= count;
    if (Number.isNaN(value)) empty.missing += count;
    else if (value === INVALID) {
      empty.invalid += count;
      if (!commonest || count > commonest.count || (count === commonest.count && text < commonest.text))
        commonest = { text, count };
    } else {
      values.push(value);
      counts.push(count);
      oddTexts.push([text, value]);
    }
  });
  if (unsent > 0 && values.length > 0) {
    throw new UserError(
      `The column "${name}" holds more than exactLimit (${limit}) numbers in a spelling that the database cannot read. Convert it to a number in source.query.`,
      422,
    );
  }
  empty.invalid += unsent;
  return {
    profile: numericFromCounts(values, counts, empty, limit),
    example: commonest && excerpt(commonest.text),
    oddTexts,
  };
}

function fromCategories(row: Cells, { column }: CountedColumn, missing: MissingValues, limit: number): RowProfile {
  const oddTexts: [string, number][] = [];
  const top = new Map<string, number>();
  const empty = { missing: 0, invalid: 0 };
  let pooled = row.cells;
  row.texts?.forEach((text, at) => {
    const [category, count] = [categoryIn(text, column, missing), row.counts[at]];
    pooled -= count;
    if (typeof category === 'string') top.set(category, (top.get(category) ?? 0) + count);
    else {
      empty.missing += count;
      if (text !== '') oddTexts.push([text, MISSING]);
    }
  });
  return { profile: categoricalFromTop(top, pooled, empty, limit), oddTexts };
}

export function rowProfile(row: Cells, column: CountedColumn, missing: MissingValues, limit: number): RowProfile {
  if (column.type === 'categorical') return fromCategories(row, column, missing, limit);
  if (row.numbers?.length) return { profile: fromNumbers(row.numbers, row, limit) };
  return fromNumberTexts(row, column, missing, limit);
}

import { byName } from '../breakdown/breakdown.js';
import type { ColumnType } from '../profiles/profile.js';

/** Sums of two columns' `logLevel`s (level.ts) over the rows that have both. All are whole numbers. */
export interface PairSums {
  count: number;
  first: number;
  second: number;
  products: number;
}

/** How the numeric columns of a window move together. */
export interface Comoments {
  /** Ascending by name. */
  columns: string[];
  /** In the order of `pairsOf`. */
  pairs: PairSums[];
}

/** Counting takes time, and a window takes space, by the square of this. */
export const MOST_RELATED_COLUMNS = 20;

/** The columns that take part, ascending by name. The choice rests on no rows, so no batch can sway it. */
export function relatedColumns<Column extends { name: string; type: ColumnType }>(columns: Column[]): Column[] {
  return columns
    .filter(({ type }) => type === 'numeric')
    .sort(byName)
    .slice(0, MOST_RELATED_COLUMNS);
}

/** Each item with each one before it, the earlier first. */
export function pairsOf<T>(items: T[]): [T, T][] {
  const pairs: [T, T][] = [];
  for (let second = 1; second < items.length; second++)
    for (let first = 0; first < second; first++) pairs.push([items[first], items[second]]);
  return pairs;
}

/** Where `pairsOf` puts the items at these positions, the lower first. */
export const pairPosition = (first: number, second: number): number => (second * (second - 1)) / 2 + first;

/** Keeps the columns that every part has, so that each sum covers all the rows. */
export function mergeComoments(parts: Comoments[]): Comoments | undefined {
  const columns = parts[0].columns.filter((name) => parts.every((part) => part.columns.includes(name)));
  if (columns.length < 2) return undefined;
  const pairs = pairsOf(columns).map(() => ({ count: 0, first: 0, second: 0, products: 0 }));
  for (const part of parts) {
    pairsOf(columns.map((name) => part.columns.indexOf(name))).forEach(([first, second], at) => {
      const [into, from] = [pairs[at], part.pairs[pairPosition(first, second)]];
      into.count += from.count;
      into.first += from.first;
      into.second += from.second;
      into.products += from.products;
    });
  }
  return { columns, pairs };
}

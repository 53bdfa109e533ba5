import type { RowGroup, WindowRows } from '../kind.js';
import { type Role, keyOf } from './model.js';

/** A class, a number, or null for a cell that is missing or invalid. */
export type Cell = RowGroup['values'][number];

/** Gives a row's cell in one of the model's columns, and null where the model has no such column. */
export function cellReader({ auxiliary }: WindowRows, role: Role): (row: number) => Cell {
  const column = auxiliary?.get(keyOf(role));
  if (!column) return () => null;
  const { type, categories } = column;
  const cells = column.cells().slice();
  return (row) => (!Number.isFinite(cells[row]) ? null : type === 'numeric' ? cells[row] : categories[cells[row]]);
}

/** Gives a group's value for one of `keys`, which are what it was grouped by, and null for any other key. */
export function valueReader(keys: string[], key: string): (group: RowGroup) => Cell {
  const at = keys.indexOf(key);
  return ({ values }) => (at < 0 ? null : values[at]);
}

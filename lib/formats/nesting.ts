import type { Limits } from '../platform/limits.js';
import { foldName } from './names.js';

/** A nested object's fields are columns down to this many levels, the column itself being the first. */
const MOST_LEVELS = 8;

/** The longest name that a dataset can store. Each field repeats its object's name, so a longer one is not opened. */
const LONGEST_NAME = 255;

export const mayOpen = (name: string, level: number): boolean => level < MOST_LEVELS && name.length < LONGEST_NAME;

export interface FlatField<Field> {
  /** The names along the path, joined by dots. */
  name: string;
  field: Field;
  /** The position of the column, and then of each field inside it. */
  path: number[];
}

/**
 * The columns of a schema, with each struct replaced by its fields. A struct past `MOST_LEVELS`, or whose fields would
 * pass the limit on columns, stays whole. Whatever `expected` names is a column all the same.
 */
export function flattenSchema<Field>(
  columns: [name: string, field: Field][],
  fieldsOf: (field: Field) => [name: string, field: Field][],
  expected: string[],
  limits: Limits,
): FlatField<Field>[] {
  const taken = new Set(columns.map(([name]) => name));
  const asked = expected.map(foldName);
  const isAsked = (name: string): boolean => asked.includes(foldName(name));
  let room = limits.columns - columns.length;
  function expand(parent: FlatField<Field>, listed: boolean): FlatField<Field>[] {
    const { name, field, path } = parent;
    const fields = fieldsOf(field);
    const opens = listed && fields.length > 0 && mayOpen(name, path.length) && fields.length - 1 <= room;
    if (opens) room -= fields.length - 1;
    const own = (listed && !opens) || isAsked(name) ? [parent] : [];
    const prefix = `${foldName(name)}.`;
    if (!opens && !asked.some((other) => other.startsWith(prefix))) return own;
    const inner = fields.flatMap(([key, field], at) =>
      // A column whose own name holds the dot goes first.
      taken.has(`${name}.${key}`) ? [] : expand({ name: `${name}.${key}`, field, path: [...path, at] }, opens),
    );
    return [...own, ...inner];
  }
  return columns.flatMap(([name, field], at) => expand({ name, field, path: [at] }, true));
}

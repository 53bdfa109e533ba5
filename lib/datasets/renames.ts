import type { Definition } from './definition.js';

/** Each column's name, by its former ones. */
export function renamesOf({ columns = [] }: Definition): Map<string, string> {
  return new Map(columns.flatMap(({ name, formerNames = [] }) => formerNames.map((old) => [old, name])));
}

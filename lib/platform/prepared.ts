import type pg from 'pg';

const names = new Map<string, string>();

/**
 * A statement that each connection parses and plans once. Its text must be one of a fixed few. A plan that was made
 * while a table was small lasts until the table is analysed, so it should join no two tables that can grow suddenly.
 */
export function prepared(text: string, values: unknown[]): pg.QueryConfig {
  const name = names.get(text) ?? `statement-${names.size}`;
  names.set(text, name);
  return { name, text, values };
}

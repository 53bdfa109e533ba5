import { UserError } from '../../platform/errors.js';
import { excerpt } from './cells.js';

/** A column name without what a spreadsheet or an export may change: letter case, outer spaces, Unicode form. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

export function listNames(names: string[], most = 30): string {
  const shown = names.slice(0, most).map((name) => `"${excerpt(name, 60)}"`);
  return shown.join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}

/** Where `wanted` stands among `names`, or -1. The closest spelling wins; two equally close ones are refused. */
export function findColumn(names: string[], wanted: string): number {
  for (const form of [(name: string) => name, (name: string) => name.trim(), foldName]) {
    const sought = form(wanted);
    const matches = names.filter((name) => form(name) === sought);
    if (matches.length === 1) return names.indexOf(matches[0]);
    if (matches.length > 1) {
      throw new UserError(
        `The column "${wanted}" could be any of ${listNames(matches)}. Give each column its own name, and spell it as the data does.`,
        422,
      );
    }
  }
  return -1;
}

/** The position of each wanted column that `names` has. */
export function matchColumns(names: string[], wanted: string[]): Map<string, number> {
  const exact = new Map<string, number>();
  names.forEach((name, position) => exact.set(name, exact.has(name) ? -1 : position));
  const matches = new Map<string, number>();
  for (const name of wanted) {
    const own = exact.get(name) ?? -1;
    const position = own >= 0 ? own : findColumn(names, name);
    if (position >= 0) matches.set(name, position);
  }
  return matches;
}

export function missingColumns(absent: string[], names: string[]): UserError {
  const [noun, pronoun] = absent.length === 1 ? ['column', 'it'] : ['columns', 'them'];
  return new UserError(
    `The data lacks the ${noun} ${listNames(absent)}; it has ${listNames(names) || 'none'}. Add ${pronoun} to the data, or change the dataset.`,
    422,
  );
}

import { UserError } from '../platform/errors.js';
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

/** A column that a scan asks for. */
export interface NeededColumn {
  name: string;
  /** Another monitored column differs from it only in form, so no other spelling will do. */
  exact?: boolean;
  /** Its cells are categories, whose digits must not pass through a double. */
  asText?: boolean;
}

/** Where each needed column stands among `names`, or -1. */
export function positionsOf(names: string[], needs: NeededColumn[]): number[] {
  const unique = new Map<string, number>();
  names.forEach((name, position) => unique.set(name, unique.has(name) ? -1 : position));
  return needs.map(({ name, exact }) => {
    const position = unique.get(name);
    if (position === undefined) return exact ? -1 : findColumn(names, name);
    return position >= 0 ? position : findColumn(names, name);
  });
}

export function missingColumns(absent: string[], names: string[]): UserError {
  const [noun, pronoun] = absent.length === 1 ? ['column', 'it'] : ['columns', 'them'];
  return new UserError(
    `The data lacks the ${noun} ${listNames(absent)}; it has ${listNames(names) || 'none'}. Add ${pronoun} to the data, or change the dataset.`,
    422,
  );
}

/** Needs for these names. Two that differ only in form must each be spelt exactly. */
export function needsOf(names: string[]): NeededColumn[] {
  const spellings = new Map<string, Set<string>>();
  const folded = names.map(foldName);
  names.forEach((name, at) => spellings.set(folded[at], (spellings.get(folded[at]) ?? new Set<string>()).add(name)));
  return names.map((name, at) => ({ name, exact: spellings.get(folded[at])?.size !== 1 }));
}

/** Where each wanted column stands among `names`. Those that are absent have no entry. */
export function matchColumns(names: string[], wanted: string[]): Map<string, number> {
  const positions = positionsOf(names, needsOf(wanted));
  return new Map(wanted.flatMap((name, at) => (positions[at] < 0 ? [] : [[name, positions[at]] as const])));
}

export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean);
}

export const isNamedAsTime = (name: string): boolean =>
  /^(at|ts|time|timestamp|datetime|date|epoch)$/.test(
    wordsOf(name).findLast((word) => !/^(ms|s|utc)$/.test(word)) ?? '',
  );

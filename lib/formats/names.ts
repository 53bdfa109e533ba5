import { UserError } from '../platform/errors.js';
import { excerpt } from './cells.js';

/** A column name without what a spreadsheet or an export may change: letter case, outer spaces, Unicode form. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

/** Nor what parts its words: `Order Date`, `order_date` and `orderDate` are one. `q1_1` is not `q11`, nor `_id` `id`. */
export function looseName(name: string): string {
  return foldName(name).replace(/[\s_.-]+/g, (gap, at: number, all: string) => {
    const around = all.charAt(at - 1) + all.charAt(at + gap.length);
    return around.length < 2 || /\d\d/.test(around) ? gap : '';
  });
}

export function listNames(names: string[], most = 30): string {
  const shown = names.slice(0, most).map((name) => `"${excerpt(name, 60)}"`);
  return shown.join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}

/** The forms in which names are compared, from the closest on. */
const FORMS = [(name: string) => name, (name: string) => name.trim(), foldName, looseName];

/** Finds columns among `names`, in the first so many `FORMS`. The closest spelling wins; two equally close are refused. */
function columnFinder(names: string[]): (wanted: string, forms: number) => number {
  const indexes: Map<string, number>[] = [];
  function indexOf(form: (name: string) => string): Map<string, number> {
    const index = new Map<string, number>();
    names.map(form).forEach((name, position) => index.set(name, index.has(name) ? -1 : position));
    return index;
  }
  return (wanted, forms) => {
    for (let at = 0; at < forms; at++) {
      const sought = FORMS[at](wanted);
      const position = (indexes[at] ??= indexOf(FORMS[at])).get(sought);
      if (position === undefined) continue;
      if (position >= 0) return position;
      throw new UserError(
        `The column "${wanted}" could be any of ${listNames(names.filter((name) => FORMS[at](name) === sought))}. Give each column its own name, and spell it as the data does.`,
        422,
      );
    }
    return -1;
  };
}

/** Where `wanted` stands among `names`, or -1. */
export function findColumn(names: string[], wanted: string): number {
  return columnFinder(names)(wanted, FORMS.length);
}

/** A column that a scan asks for. */
export interface NeededColumn {
  name: string;
  /** Another monitored column differs from it only in form, so no other spelling will do. */
  exact?: boolean;
  /** Another column differs from it only in what parts its words, so those signs must match. */
  close?: boolean;
  /** Its cells are categories, whose digits must not pass through a double. */
  asText?: boolean;
  /** Its cells are lists of numbers, which a format with types then gives as text. */
  asList?: boolean;
}

/** Where each needed column stands among `names`, or -1. */
export function positionsOf(names: string[], needs: NeededColumn[]): number[] {
  const find = columnFinder(names);
  return needs.map(({ name, exact, close }) => find(name, exact ? 1 : FORMS.length - Number(close ?? false)));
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
  function areShared(form: (name: string) => string): boolean[] {
    const forms = names.map(form);
    const firstNames = new Map<string, string>();
    const shared = new Set<string>();
    forms.forEach((own, at) => {
      if (!firstNames.has(own)) firstNames.set(own, names[at]);
      else if (firstNames.get(own) !== names[at]) shared.add(own);
    });
    return forms.map((own) => shared.has(own));
  }
  const [exact, close] = [foldName, looseName].map(areShared);
  return names.map((name, at) => ({ name, exact: exact[at], close: close[at] }));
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

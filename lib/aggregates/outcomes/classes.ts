import type { ModelColumns } from './model.js';

const TRUTHS = new Map([
  ...['1', 'true', 't', 'yes', 'y'].map((word) => [word, true] as const),
  ...['0', '-1', 'false', 'f', 'no', 'n'].map((word) => [word, false] as const),
]);

/** What programs write for want of a value. Among many classes, one of these may be a class's name. */
const PLACEHOLDERS = new Set(['', 'na', 'n/a', '#n/a', 'nan', 'null', '?']);

/** Letter case and a fraction of zeros make no other class. */
function fold(text: string): string {
  return text
    .normalize('NFC')
    .trim()
    .toLowerCase()
    .replace(/^\+?(-?\d+)(?:[.,]0*)?$/, '$1');
}

/** Null is a blank. Undefined is a word that says neither yes nor no, in a model that names no positive class. */
export function isPositive(text: string, { positive }: Pick<ModelColumns, 'positive'>): boolean | null | undefined {
  const [own, wanted] = [fold(text), fold(String(positive ?? true))];
  if (text !== '' && own === wanted) return true;
  if (PLACEHOLDERS.has(own)) return null;
  const [truth, wantedTruth] = [TRUTHS.get(own), TRUTHS.get(wanted)];
  // Beside a named positive class, predictions are still often written as 0 and 1.
  if (truth !== undefined) return truth === (wantedTruth ?? true);
  return positive === undefined ? undefined : false;
}

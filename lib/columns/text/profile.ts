import type { ByteReader, ByteWriter } from '../../aggregates/bytes.js';
import { categoricalFromCounts, categoricalFromTop } from '../../aggregates/profiles/categorical.js';
import { readCategorical, writeCategorical } from '../../aggregates/profiles/profile-bytes.js';
import type { CategoricalProfile, Cells, EmptyCells, NumericProfile } from '../../aggregates/profiles/profile.js';
import {
  NO_EMPTY_CELLS,
  type Tally,
  mergeCategoricalParts,
  mergeNumericParts,
  numericPart,
  readNumericPart,
  writeNumericPart,
} from '../parts.js';

/** It holds neither the order of words nor which of them stood together. */
export interface TextProfile extends Cells {
  type: 'text';
  exact: boolean;
  lengths: NumericProfile;
  /** For each script, the texts that have a letter of it. */
  scripts: CategoricalProfile;
  /** For each word, the texts that hold it, so that one long text cannot rule the counts. */
  words: CategoricalProfile;
}

declare module '../../aggregates/profiles/profile.js' {
  interface ProfileTypes {
    text: TextProfile;
  }
}

export interface TextCounts {
  lengths: Tally<number>;
  scripts: Tally<string>;
  words: Tally<string>;
  /** The sum over the words that are not in `words`, where a database sent only the commonest. */
  otherWords: number;
}

function assemble(parts: Pick<TextProfile, 'lengths' | 'scripts' | 'words'>, cells: EmptyCells): TextProfile {
  const { lengths, words } = parts;
  const { missing, invalid } = cells;
  return { type: 'text', count: lengths.count, missing, invalid, exact: lengths.exact && words.exact, ...parts };
}

export function textProfile(counts: TextCounts, cells: EmptyCells, limit: number): TextProfile {
  const lengths = numericPart(counts.lengths, limit);
  const scripts = categoricalFromCounts(counts.scripts, NO_EMPTY_CELLS, Infinity);
  const words = categoricalFromTop(counts.words, counts.otherWords, NO_EMPTY_CELLS, limit);
  return assemble({ lengths, scripts, words }, cells);
}

export function mergeTexts(profiles: TextProfile[], cells: EmptyCells, limit: number): TextProfile {
  const each = <Part extends keyof TextProfile>(part: Part) => profiles.map((profile) => profile[part]);
  const lengths = mergeNumericParts(each('lengths'), limit);
  const scripts = mergeCategoricalParts(each('scripts'), Infinity);
  return assemble({ lengths, scripts, words: mergeCategoricalParts(each('words'), limit) }, cells);
}

export function writeText(writer: ByteWriter, { lengths, scripts, words }: TextProfile): void {
  writeNumericPart(writer, lengths);
  writeCategorical(writer, scripts);
  writeCategorical(writer, words);
}

export function readText(reader: ByteReader, cells: EmptyCells): TextProfile {
  const lengths = readNumericPart(reader);
  const scripts = readCategorical(reader, NO_EMPTY_CELLS);
  return assemble({ lengths, scripts, words: readCategorical(reader, NO_EMPTY_CELLS) }, cells);
}

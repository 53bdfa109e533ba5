import type { EmptyCells, Profile } from '../../aggregates/profiles/profile.js';
import { type Tally, addTo } from '../../columns/parts.js';
import { textProfile } from '../../columns/text/profile.js';
import { partsOf } from '../../columns/text/words.js';
import type { MissingValues } from '../../formats/cells.js';
import type { ColumnTypeRules } from './column-type.js';
import { ParsedCellReader } from './parsed-cells.js';

interface ParsedText {
  length: number;
  scripts: string[];
  /** Positions in the reader's vocabulary. */
  words: number[];
}

/** About what the objects of one text, one word in it and one entry of the vocabulary take. */
const BYTES = { text: 250, word: 8, entry: 120 };

const isSpace = (character: string): boolean => ' \t\r\n'.includes(character);

/** Takes off what a SQL source does, which is less than `trim` would. */
function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && isSpace(text[start])) start++;
  while (start < end && isSpace(text[end - 1])) end--;
  return text.slice(start, end);
}

class TextReader extends ParsedCellReader<ParsedText> {
  private vocabulary: string[] = [];
  private readonly positions = new Map<string, number>();
  /** A zero for each word, between the calls of `count`. */
  private counts = new Int32Array(0);

  constructor(private readonly missing: MissingValues) {
    super();
  }

  protected parse(cell: unknown): ParsedText | null | undefined {
    if (typeof cell === 'object') return cell === null ? null : undefined;
    const text = trimmed(String(cell as string | number | boolean)).normalize('NFC');
    if (text === '' || this.missing.texts.has(text)) return null;
    const { length, scripts, words } = partsOf(text);
    this.heldBytes += BYTES.text + BYTES.word * words.size;
    return { length, scripts, words: Array.from(words, (word) => this.positions.get(word) ?? this.add(word)) };
  }

  private add(word: string): number {
    // A copy, since a match can keep the whole of its text in memory.
    const own = Buffer.from(word).toString();
    this.positions.set(own, this.vocabulary.length);
    this.heldBytes += BYTES.entry;
    return this.vocabulary.push(own) - 1;
  }

  protected count(texts: ParsedText[], cells: EmptyCells, limit: number): Profile {
    if (this.counts.length < this.vocabulary.length) this.counts = new Int32Array(this.vocabulary.length);
    const { counts, vocabulary } = this;
    const [lengths, scripts, words]: [Tally<number>, Tally<string>, Tally<string>] = [new Map(), new Map(), new Map()];
    const seen: number[] = [];
    for (const text of texts) {
      addTo(lengths, text.length);
      for (const script of text.scripts) addTo(scripts, script);
      for (const word of text.words) if (counts[word]++ === 0) seen.push(word);
    }
    for (const word of seen) {
      words.set(vocabulary[word], counts[word]);
      counts[word] = 0;
    }
    return textProfile({ lengths, scripts, words, otherWords: 0 }, cells, limit);
  }

  override forget(): void {
    super.forget();
    this.vocabulary = [];
    this.positions.clear();
  }
}

export const textRules: ColumnTypeRules = {
  asText: true,
  reader: ({ missing }) => new TextReader(missing),
  whyInvalid: () => 'not a single text.',
};

// What a text is made of. Letters are listed by code point, so that a database finds the same words whatever its locale.

/** The letters and marks of each script, as the inside of a character class that JavaScript and SQL engines read alike. */
export const SCRIPTS: Record<string, string> = {
  Latin: String.raw`A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02af\u1e00-\u1eff`,
  Greek: String.raw`\u0386\u0388-\u03ff\u1f00-\u1ffc`,
  Cyrillic: String.raw`\u0400-\u052f`,
  Armenian: String.raw`\u0531-\u0556\u0561-\u0587`,
  Hebrew: String.raw`\u05b0-\u05bd\u05d0-\u05ea`,
  Arabic: String.raw`\u0620-\u065f\u066e-\u06d3`,
  Devanagari: String.raw`\u0900-\u0963`,
  'other Indic': String.raw`\u0980-\u0df3`,
  Georgian: String.raw`\u10d0-\u10fa`,
  Ethiopic: String.raw`\u1200-\u135a`,
  Hangul: String.raw`\uac00-\ud7a3`,
  Thai: String.raw`\u0e01-\u0e3a\u0e40-\u0e4e`,
  Lao: String.raw`\u0e81-\u0ecd`,
  Myanmar: String.raw`\u1000-\u103f`,
  Khmer: String.raw`\u1780-\u17d3`,
  Kana: String.raw`\u3041-\u3096\u30a1-\u30fa\u30fc`,
  Han: String.raw`\u3400-\u4dbf\u4e00-\u9fff`,
};

/** These put no spaces between words. A run of them is cut into pairs, or it would keep a whole sentence. */
const UNSPACED = ['Thai', 'Lao', 'Myanmar', 'Khmer', 'Kana', 'Han'];

const lettersOf = (unspaced: boolean): string =>
  Object.entries(SCRIPTS)
    .flatMap(([name, letters]) => (UNSPACED.includes(name) === unspaced ? letters : []))
    .join('');

export const WORD_PATTERN = `[${lettersOf(true)}]{1,2}|[${lettersOf(false)}]{2,}`;
/** A longer run of letters is a key or encoded bytes. */
export const LONGEST_WORD = 30;
/** Words and scripts are looked for in this many characters from the start, which bounds the cost of a cell. */
export const CHARACTERS_READ = 10_000;

const WORD = new RegExp(WORD_PATTERN, 'g');
const SCRIPT_LETTERS = Object.entries(SCRIPTS).map(([name, letters]) => [name, new RegExp(`[${letters}]`)] as const);
const NOT_ASCII = /[^\0-\x7f]/;

/** No script of the list has a capital from here on. */
const LAST_CAPITAL = 0x2000;

/** The capitals beyond ASCII, and at the same places their small letters. */
export const CAPITALS = Array.from({ length: LAST_CAPITAL }, (_, code) => String.fromCharCode(code))
  .filter((letter) => letter > '\x7f' && letter.toLowerCase() !== letter)
  .join('');
export const SMALL_LETTERS = Array.from(CAPITALS, (letter) => letter.toLowerCase()[0]).join('');

const CAPITAL = new RegExp(`[A-Z${CAPITALS}]`, 'g');

export interface TextParts {
  /** In characters. */
  length: number;
  /** Those that it has a letter of. */
  scripts: string[];
  /** In lower case. */
  words: Set<string>;
}

/** `text` is trimmed and in composed Unicode. */
export function partsOf(text: string): TextParts {
  const isAscii = !NOT_ASCII.test(text);
  const characters = /[\ud800-\udbff]/.test(text) ? [...text] : undefined;
  const start = characters?.slice(0, CHARACTERS_READ).join('') ?? text.slice(0, CHARACTERS_READ);
  // Letter by letter, as SQL's `translate` does: `toLowerCase` gives a sigma another form at the end of a word.
  const small = isAscii ? start.toLowerCase() : start.replace(CAPITAL, (letter) => letter.toLowerCase()[0]);
  const candidates = isAscii ? SCRIPT_LETTERS.slice(0, 1) : SCRIPT_LETTERS;
  return {
    length: (characters ?? text).length,
    scripts: candidates.filter(([, letter]) => letter.test(start)).map(([name]) => name),
    words: new Set(small.match(WORD)?.filter(({ length }) => length <= LONGEST_WORD)),
  };
}

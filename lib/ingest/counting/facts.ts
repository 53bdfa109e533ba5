import { type MissingValues, NUMERIC_MISSING_TEXTS, categoryText, isAmount, spellNumber } from '../../formats/cells.js';
import type { Cells, TextCells } from '../../formats/table.js';
import type { ColumnFacts } from '../inference.js';
import { looksLikeTime } from '../../formats/times/detect.js';
import { type Distinct, addDistinct, addHash } from './distinct.js';
import { FORM, readPlainNumber } from './plain-number.js';
import { TextIndex, hashBytes } from './text-index.js';

const TALLIES = [
  'filled',
  'nested',
  'times',
  'placeholders',
  'gaps',
  'amounts',
  'numbers',
  'integers',
  'padded',
  'keys',
  'sentences',
] as const;

/** The facts of some rows of a column, in a form that adds up. */
export type Gathered = Omit<ColumnFacts, 'name' | 'alone' | 'distinct'> & { distinct: Distinct };

export function addGathered(into: Gathered, more: Gathered): void {
  for (const tally of TALLIES) into[tally] += more[tally];
  into.min = Math.min(into.min, more.min);
  into.max = Math.max(into.max, more.max);
  addDistinct(into.distinct, more.distinct);
}

type WordKind = 'word' | 'placeholders' | 'gaps' | 'amounts' | 'times' | 'keys' | 'sentences';

/** What a text is, apart from a number in its plainest form. */
type Reading =
  | { kind: 'missing' }
  | { kind: 'number'; value: number; whole: boolean; padded: boolean }
  | { kind: WordKind; hash: number };

const KEY = /^(?:\{?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\}?|[\da-f]{24,})$/i;
const GAP = /^(?:#[\p{L}/. ]+0?[!?]?|\\N|[-–—.*]+|<na>|\(null\)|n[./]?[ad]\.?|none|nil|missing|unknown|undefined)$/iu;
const SENTENCE = /^(?:\S+\s+){3}\S/;
const HASH_SEED = 0x2545f491;
/** Past this many bytes of different texts, a column's new texts are no longer kept. */
const KEPT_BYTES = 1 << 14;
const ZERO = 48;

const scratch = new Float64Array(1);
const scratchBytes = new Uint8Array(scratch.buffer);

function hashNumber(value: number): number {
  scratch[0] = value + 0;
  return hashBytes(scratchBytes, 0, 8, HASH_SEED);
}

function kindOfWords(text: string): WordKind {
  if (text.length <= 4 && NUMERIC_MISSING_TEXTS.includes(text.toLowerCase())) return 'placeholders';
  if (GAP.test(text)) return 'gaps';
  if (isAmount(text)) return 'amounts';
  if (KEY.test(text)) return 'keys';
  if (text.length <= 60 && /\d/.test(text) && looksLikeTime(text)) return 'times';
  return SENTENCE.test(text) ? 'sentences' : 'word';
}

function readingOf(written: string, missing: MissingValues): Reading {
  const text = categoryText(written);
  if (text === '' || missing.texts.has(text)) return { kind: 'missing' };
  const values = spellNumber(text);
  const value = Number.isNaN(values['.']) ? values[','] : values['.'];

  if (Number.isFinite(value))
    return { kind: 'number', value, whole: /^[+-]?\d+$/.test(text), padded: /^0\d+$/.test(text) };
  if (/^[+-]?inf(inity)?$/i.test(text)) return { kind: 'placeholders', hash: hashNumber(Infinity) };
  const bytes = Buffer.from(text);
  return { kind: kindOfWords(text), hash: hashBytes(bytes, 0, bytes.length, HASH_SEED) };
}

/** Looks at every cell of a column whose type is not known. */
export class FactGatherer {
  readonly facts: Gathered = {
    ...(Object.fromEntries(TALLIES.map((tally) => [tally, 0])) as Record<(typeof TALLIES)[number], number>),
    min: Infinity,
    max: -Infinity,
    distinct: { hashes: new Set() },
  };
  private readonly texts = new TextIndex();
  private readonly readings: Reading[] = [];

  constructor(private readonly missing: MissingValues) {}

  add(cells: Cells): void {
    if (cells.kind === 'text') this.addTexts(cells);
    else if (cells.kind === 'mixed') for (const cell of cells.values) this.addCell(cell);
    else if (cells.kind === 'numbers')
      for (const value of cells.values) this.addNumber(value, Number.isInteger(value), false);
    else for (const value of cells.values) if (!Number.isNaN(value)) this.addReading({ kind: 'times', hash: 0 });
  }

  private addTexts({ bytes, starts, ends }: TextCells): void {
    for (let row = 0; row < starts.length; row++) {
      const start = starts[row];
      const end = ends[row];
      if (start === end) continue;
      const form = readPlainNumber(bytes, start, end, scratch, 0);
      if (form === FORM.other) this.addReading(this.readingAt(bytes, start, end));
      else {
        const padded = form === FORM.whole && end - start > 1 && bytes[start] === ZERO;
        this.addNumber(scratch[0], form === FORM.whole, padded);
      }
    }
  }

  private readingAt(bytes: Buffer, start: number, end: number): Reading {
    const read = (): Reading => readingOf(bytes.toString('utf8', start, end), this.missing);
    if (this.texts.byteLength > KEPT_BYTES) return read();
    return (this.readings[this.texts.numberOf(bytes, start, end)] ??= read());
  }

  private addCell(cell: unknown): void {
    if (cell === null || cell === undefined) return;
    if (typeof cell === 'number') this.addNumber(cell, Number.isInteger(cell), false);
    else if (typeof cell !== 'object') this.addReading(readingOf(String(cell as string | boolean), this.missing));
    else {
      this.facts.filled++;
      this.facts.nested++;
    }
  }

  private addReading(reading: Reading): void {
    if (reading.kind === 'missing') return;
    if (reading.kind === 'number') return this.addNumber(reading.value, reading.whole, reading.padded);
    this.facts.filled++;
    if (reading.kind !== 'word') this.facts[reading.kind]++;
    addHash(this.facts.distinct, reading.hash);
  }

  private addNumber(value: number, whole: boolean, padded: boolean): void {
    const { facts, missing } = this;
    if (!Number.isFinite(value) || (missing.numbers.size > 0 && missing.numbers.has(value))) return;
    facts.filled++;
    facts.numbers++;
    if (whole) facts.integers++;
    if (padded) facts.padded++;
    if (value < facts.min) facts.min = value;
    if (value > facts.max) facts.max = value;
    addHash(facts.distinct, hashNumber(value));
  }
}

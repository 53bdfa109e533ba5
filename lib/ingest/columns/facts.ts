import { type Repeats, countRepeats } from '../../aggregates/profiles/repeats.js';
import { reusable } from '../../aggregates/profiles/scratch.js';
import { amountOf } from '../../formats/amounts.js';
import { type MissingValues, NUMERIC_MISSING_TEXTS, categoryText, spellNumber } from '../../formats/cells.js';
import { type BlockColumn, cellAt } from '../../formats/table.js';
import { looksLikeTime } from '../../formats/times/detect.js';
import { isTyped } from '../../formats/times/joined.js';
import { DistinctCells, type NumberedCells } from './distinct-cells.js';
import { type DistinctCount, addDistinct, addHash, countDistinct, hashBytes, noDistinct } from './distinct-count.js';
import type { ColumnFacts } from './inference.js';
import { FORM, readPlainNumber } from '../../formats/plain-number.js';
import { MOST_UNITS, type UnitCounts, addUnits, countUnit } from './units.js';

/** The facts that count cells. What a cell is, is a set of them: one bit each, under the number of its unit. */
const COUNTS = [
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

type CountName = (typeof COUNTS)[number];

const IS = Object.fromEntries(COUNTS.map((name, bit) => [name, 1 << bit])) as Record<CountName, number>;

/** Where this share of a sample's cells differ, those of the other rows are taken to differ too. */
const ALL_DISTINCT = 0.95;
/** Of the slots in which typed numbers are remembered: 4,096 doubles fit the processor's first cache. */
const RECENT_BITS = 12;

/** The facts of some rows of a column, in a form that adds up. */
export type GatheredFacts = Omit<ColumnFacts, 'name' | 'alone' | 'distinct'> & { distinct: DistinctCount };

type TypedNumbers = Pick<Repeats, 'values'> & Partial<Pick<Repeats, 'counts'>>;

export function addGathered(into: GatheredFacts, more: GatheredFacts): void {
  for (const name of COUNTS) into[name] += more[name];
  into.units = addUnits(into.units, more.units);
  into.min = Math.min(into.min, more.min);
  into.max = Math.max(into.max, more.max);
  addDistinct(into.distinct, more.distinct);
}

/** The facts of a whole column, from those of one in `scale` of its rows. */
export function scaledFacts(gathered: GatheredFacts, scale: number): Omit<ColumnFacts, 'name' | 'alone'> {
  const facts = { ...gathered, distinct: countDistinct(gathered.distinct) };
  if (facts.distinct >= ALL_DISTINCT * facts.filled) facts.distinct *= scale;
  for (const name of COUNTS) facts[name] *= scale;
  facts.units = new Map([...facts.units].map(([unit, cells]) => [unit, cells * scale]));
  return facts;
}

const KEY = /^(?:\{?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\}?|[\da-f]{24,})$/i;
const GAP = /^(?:#[\p{L}/. ]+0?[!?]?|\\N|[-–—.*]+|<na>|\(null\)|n[./]?[ad]\.?|none|nil|missing|unknown|undefined)$/iu;
const SENTENCE = /^(?:\S+\s+){3}\S/;
const ZERO = 48;
const SEVERAL_KINDS = -1;

/** Both are empty between the calls of `add`. */
const cellsByKind = new Int32Array((MOST_UNITS + 1) << COUNTS.length);
const metKinds: number[] = [];
const sparePositions = reusable(Uint16Array);
const scratch = new Float64Array(1);
const scratchBytes = new Uint8Array(scratch.buffer);

function countKind(kind: number, cells: number): void {
  if (cells > 0 && (cellsByKind[kind] += cells) === cells) metKinds.push(kind);
}

function countKinds(kinds: number[], numbers: Int32Array): void {
  let first = 0;
  let kind = 0;
  for (let row = 0; row < numbers.length; row++) {
    const own = kinds[numbers[row]];
    if (own === kind) continue;
    countKind(kind, row - first);
    first = row;
    kind = own;
  }
  countKind(kind, numbers.length - first);
}

function hashNumber(value: number): number {
  scratch[0] = value + 0;
  return hashBytes(scratchBytes);
}

function kindOfWords(text: string): number {
  if (text.length <= 4 && NUMERIC_MISSING_TEXTS.includes(text.toLowerCase())) return IS.placeholders;
  if (GAP.test(text)) return IS.gaps;
  if (KEY.test(text)) return IS.keys;
  if (text.length <= 60 && /\d/.test(text) && looksLikeTime(text)) return IS.times;
  return SENTENCE.test(text) ? IS.sentences : 0;
}

/** Finds what a column holds whose type is not known, from its distinct cells and how often each comes. */
export class FactGatherer {
  private readonly seen = { min: Infinity, max: -Infinity, distinct: noDistinct() };
  /** The cells of each kind, in the order that the kinds came. */
  private readonly totals = new Map<number, number>();
  private readonly distinct = new DistinctCells(true);
  /** By the number of a distinct cell, its bits of `IS`. */
  private readonly ownKinds: number[] = [];
  /** The same by a reader's numbers. */
  private readonly readerKinds: number[] = [];
  /** That of every cell so far, which spares a look at each row. */
  private soleKind: number | undefined;
  /** The units met, by their number. All that come after `MOST_UNITS` share the next one. */
  private readonly units: string[] = [];
  private recent: Float64Array | undefined;

  constructor(private readonly missing: MissingValues) {}

  get facts(): GatheredFacts {
    const counts = Object.fromEntries(COUNTS.map((name) => [name, 0])) as Record<CountName, number>;
    const units: UnitCounts = new Map();
    for (const [kind, cells] of this.totals) {
      for (const name of COUNTS) if (kind & IS[name]) counts[name] += cells;
      if (kind & IS.amounts) countUnit(units, this.units.at(kind >> COUNTS.length) ?? '…', cells);
    }
    return { ...counts, units, ...this.seen };
  }

  /** `numbered` comes from the column's one reader, which must then hand over every block that it numbers. */
  add(cells: BlockColumn, numbered?: NumberedCells | void): void {
    if (!numbered && cells.kind === 'numbers')
      return this.addNumbers(countRepeats(cells.values, sparePositions(cells.values.length)) ?? cells);
    const { numbers, added } = numbered || this.distinct.number(cells, () => {});
    const kinds = numbered ? this.readerKinds : this.ownKinds;
    for (let at = 0; at < added.length; at++) {
      const kind = (kinds[numbers[added[at]]] = this.kindAt(cells, added[at]));
      this.soleKind = kind === (this.soleKind ?? kind) ? kind : SEVERAL_KINDS;
    }
    if (this.soleKind !== SEVERAL_KINDS) return this.count(this.soleKind ?? 0, numbers.length);
    countKinds(kinds, numbers);
    for (const kind of metKinds.splice(0)) {
      this.count(kind, cellsByKind[kind]);
      cellsByKind[kind] = 0;
    }
  }

  /** Typed numbers need no parsing, so only their hashing is worth sparing. Without `counts`, each is one cell. */
  addNumbers({ values, counts }: TypedNumbers): void {
    const recent = (this.recent ??= new Float64Array(1 << RECENT_BITS).fill(NaN));
    const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    let filled = 0;
    let integers = 0;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const slot = Math.imul(words[2 * at] ^ words[2 * at + 1], 0x9e3779b1) >>> (32 - RECENT_BITS);
      if (recent[slot] !== value) {
        if (this.number(value, false, false) === 0) continue;
        recent[slot] = value;
      }
      const rows = counts ? counts[at] : 1;
      filled += rows;
      if (Math.floor(value) === value) integers += rows;
    }
    this.count(IS.filled | IS.numbers, filled - integers);
    this.count(IS.filled | IS.numbers | IS.integers, integers);
  }

  private count(kind: number, cells: number): void {
    this.totals.set(kind, (this.totals.get(kind) ?? 0) + cells);
  }

  private kindAt(cells: BlockColumn, row: number): number {
    if (isTyped(cells)) return Number.isNaN(cells.values[row]) ? 0 : this.word(IS.times, 0);
    if (cells.kind === 'text') {
      const [start, end] = [cells.starts[row], cells.ends[row]];
      const form = readPlainNumber(cells.bytes, start, end, scratch, 0);
      const padded = form === FORM.whole && end - start > 1 && cells.bytes[start] === ZERO;
      if (form !== FORM.other) return this.number(scratch[0], form === FORM.whole, padded);
    }
    const cell = cellAt(cells, row);
    if (cell === null) return 0;
    if (typeof cell === 'number') return this.number(cell, Number.isInteger(cell), false);
    return typeof cell === 'object' ? IS.filled | IS.nested : this.text(categoryText(String(cell as string | boolean)));
  }

  private text(text: string): number {
    if (text === '' || this.missing.texts.has(text)) return 0;
    const values = spellNumber(text);
    const value = Number.isNaN(values['.']) ? values[','] : values['.'];
    if (Number.isFinite(value)) return this.number(value, /^[+-]?\d+$/.test(text), /^0\d+$/.test(text));
    if (/^[+-]?inf(inity)?$/i.test(text)) return this.word(IS.placeholders, hashNumber(Infinity));
    const unit = amountOf(text)?.unit;
    return this.word(unit === undefined ? kindOfWords(text) : this.kindOfAmount(unit), hashBytes(Buffer.from(text)));
  }

  private kindOfAmount(unit: string): number {
    const { units } = this;
    if (units.length < MOST_UNITS && !units.includes(unit)) units.push(unit);
    return IS.amounts | ((units.includes(unit) ? units.indexOf(unit) : MOST_UNITS) << COUNTS.length);
  }

  private word(kind: number, hash: number): number {
    addHash(this.seen.distinct, hash);
    return IS.filled | kind;
  }

  private number(value: number, whole: boolean, padded: boolean): number {
    const { seen, missing } = this;
    if (!Number.isFinite(value) || (missing.numbers.size > 0 && missing.numbers.has(value))) return 0;
    if (value < seen.min) seen.min = value;
    if (value > seen.max) seen.max = value;
    addHash(seen.distinct, hashNumber(value));
    return IS.filled | IS.numbers | (whole ? IS.integers : 0) | (padded ? IS.padded : 0);
  }
}

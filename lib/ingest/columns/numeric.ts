import { numericBySorting, numericFromCounts } from '../../aggregates/profiles/numeric.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { firstNotFinite, sumAt } from '../../aggregates/profiles/tally.js';
import type { DecimalMark } from '../../datasets/format.js';
import { amountOf, isKnownUnit } from '../../formats/amounts.js';
import { INVALID, MISSING, checkedNumber, isMissingNumberText, spellNumber } from '../../formats/cells.js';
import { isNamedAsTime, wordsOf } from '../../formats/names.js';
import { type BlockColumn, type TextCells, cellAt } from '../../formats/table.js';
import type { ColumnReader, ColumnTypeRules, ReaderSettings } from './column-type.js';
import { noEvidence } from './decimals.js';
import { DistinctCells, type NumberedCells, noValues, writeValues } from './distinct-cells.js';
import {
  type ColumnFacts,
  IDENTIFIER,
  type Inferred,
  MOST_CODES,
  TELLING_CELLS,
  TIMES,
  isKey,
  isNamedAsKey,
} from './inference.js';
import { FORM, readPlainNumber } from '../../formats/plain-number.js';
import { agreedUnit, countUnit, listUnits } from './units.js';

/** The share of a column's cells that may be words without making it a column of words. */
const STRAY_SHARE = 0.05;
/** For a cell that is a number under one decimal mark only. Both fit in one sum, since a block has fewer rows. */
const SHOWS: Record<DecimalMark, number> = { '.': 1, ',': 1 << 15 };

const plain = new Float64Array(1);

/** A cell's value is its number. It also notes which decimal marks and units the cells use. */
export class NumberReader implements ColumnReader {
  readonly categories = [];
  readonly heldBytes = 0;
  readonly evidence = noEvidence();
  private readonly distinct = new DistinctCells(true);
  /** By the number of a distinct cell: its value, and its entry of `SHOWS` or 0. */
  private readonly values = noValues();
  private readonly marks: number[] = [];
  private anyShows = false;
  /** The same for its unit, once any cell has had one. */
  private units: (string | undefined)[] | undefined;
  /** Of the cell being read. */
  private shows = 0;
  private unit: string | undefined;
  /** A listed text such as "-999,0" has to be compared as text, which the reading from bytes would skip. */
  private readonly byText: boolean;

  constructor(private readonly settings: ReaderSettings) {
    this.byText = [...settings.missing.texts].some(
      (text) => /^[+-]?\d*[.,]\d*$/.test(text) && (settings.mark === ',' || text.includes(',')),
    );
  }

  read(cells: BlockColumn, out: Float64Array): NumberedCells | void {
    const { values, marks, evidence } = this;
    const { missing } = this.settings;
    if (cells.kind === 'numbers') {
      out.set(cells.values);
      if (missing.numbers.size > 0)
        for (let row = 0; row < out.length; row++) out[row] = checkedNumber(out[row], missing);
      return;
    }
    const numbered = this.distinct.number(cells, (number, row) => {
      this.shows = 0;
      this.unit = undefined;
      const value = cells.kind === 'text' ? this.readBytes(cells, row) : this.readCell(cellAt(cells, row));
      values[number] = checkedNumber(value, missing);
      marks[number] = this.shows;
      this.anyShows ||= this.shows !== 0;
      if (this.units ?? this.unit) (this.units ??= [])[number] = this.unit;
    });
    const { numbers } = numbered;
    writeValues(values, numbers, out);
    const shown = this.anyShows ? sumAt(marks, numbers) : 0;
    if (this.units) this.countUnits(this.units, numbers);
    evidence['.'] += shown % SHOWS[','];
    evidence[','] += Math.floor(shown / SHOWS[',']);
    return numbered;
  }

  profileOf(values: Float64Array, limit: number, counts?: Float64Array): Profile {
    let missing = 0;
    for (let at = firstNotFinite(values); at < values.length; at++)
      if (Number.isNaN(values[at])) missing += counts ? counts[at] : 1;
    const cells = { missing, invalid: 0 };
    const profile = counts ? numericFromCounts(values, counts, cells, limit) : numericBySorting(values, cells, limit);
    // It took every cell without a finite value for invalid, the missing ones too.
    profile.invalid -= missing;
    return profile;
  }

  forget(): void {}

  private countUnits(units: (string | undefined)[], numbers: Int32Array): void {
    for (let at = 0; at < numbers.length;) {
      const unit = units[numbers[at]];
      let cells = 0;
      for (; at < numbers.length && units[numbers[at]] === unit; at++) cells++;
      if (unit !== undefined) countUnit(this.evidence.units, unit, cells);
    }
  }

  /** What `readText` gives, without making a string of a number in its plainest form. */
  private readBytes({ bytes, starts, ends }: TextCells, row: number): number {
    const { sheet } = this.settings;
    const mark = sheet ? '.' : this.settings.mark;
    const form = this.byText ? FORM.other : readPlainNumber(bytes, starts[row], ends[row], plain, 0);
    if (form === (mark === '.' ? FORM.point : FORM.comma)) this.shows = sheet ? 0 : SHOWS[mark];
    else if (form === (mark === '.' ? FORM.pointOrGroup : FORM.commaOrGroup)) {
      if (!sheet) this.evidence.doubtful[mark] ??= bytes.toString('utf8', starts[row], ends[row]);
    } else if (form !== FORM.whole)
      return starts[row] === ends[row] ? MISSING : this.readText(bytes.toString('utf8', starts[row], ends[row]));
    return plain[0];
  }

  private readCell(cell: unknown): number {
    if (typeof cell === 'number') return cell;
    if (typeof cell === 'string') return this.readText(cell);
    return cell === null ? MISSING : INVALID;
  }

  private readText(text: string): number {
    const { missing, sheet } = this.settings;
    if (isMissingNumberText(text, missing)) return MISSING;
    if (sheet && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text)) return Number(text);
    return this.readWritten(text) ?? this.readAmount(text);
  }

  private readAmount(text: string): number {
    const { unit, mark } = this.settings;
    const amount = amountOf(text, unit, mark);
    this.unit = amount?.unit;
    return (amount && amount.unit === unit ? this.readWritten(amount.number) : undefined) ?? INVALID;
  }

  /** Undefined for a text that is no number under either mark. */
  private readWritten(text: string): number | undefined {
    const { mark } = this.settings;
    const values = spellNumber(text);
    const [point, comma] = [!Number.isNaN(values['.']), !Number.isNaN(values[','])];
    if (!point && !comma) return undefined;
    if (point !== comma) this.shows = SHOWS[point ? '.' : ','];
    else if (values['.'] !== values[',']) this.evidence.doubtful[text.includes(',') ? ',' : '.'] ??= text.trim();
    return Number.isNaN(values[mark]) ? INVALID : values[mark];
  }
}

const isNamedAsCounter = (name: string): boolean =>
  /^(index|idx|row|row ?(num|number|no)|unnamed \d+|index level \d+)$/.test(wordsOf(name).join(' '));

/** Epoch seconds to nanoseconds from 2001 on, or dates such as 20240314, under a name such as `created_ms`. */
function countsTime({ name, min, max }: ColumnFacts): boolean {
  const named = wordsOf(name).some((word) => /^(created|updated|modified|date|day|dt|time|timestamp|ts)$/.test(word));
  const inRange = (low: number, high: number): boolean => min >= low && max <= high;
  return named && (inRange(19000101, 21001231) || [1e9, 1e12, 1e15, 1e18].some((low) => inRange(low, 2.5 * low)));
}

function inferWholeNumbers(facts: ColumnFacts): Inferred {
  const { name, numbers, distinct, min, max } = facts;
  const unique = distinct >= 0.95 * numbers;
  const consecutive = !facts.alone && numbers >= TELLING_CELLS && max - min < 1.1 * numbers;
  if (isKey(facts)) return IDENTIFIER;
  if (unique && (consecutive || isNamedAsCounter(name))) return { reason: 'It is an identifier that counts the rows.' };
  if (isNamedAsKey(name)) return { type: 'categorical' };
  // A constant stays numeric: it is more often a measurement at rest, such as rainfall, than a code.
  const codes = distinct >= 2 && distinct <= MOST_CODES && numbers >= 10 * distinct && max - min < 100;
  return { type: codes ? 'categorical' : 'numeric' };
}

/** Stray words do not make measurements into categories; they are counted as invalid cells. */
function holdsNumbers({ filled, distinct, placeholders, gaps, numbers, integers, padded }: ColumnFacts): boolean {
  if (padded > (integers === numbers ? 0 : STRAY_SHARE * numbers)) return false;
  const telling = filled - placeholders;
  const strays = telling - numbers;
  if (strays <= STRAY_SHARE * telling) return true;
  if (numbers >= 4 && strays - gaps <= Math.max(1, STRAY_SHARE * numbers)) return true;
  // Codes are whole, so many different fractions are measurements even among many words.
  return numbers - integers > 0.5 * telling && distinct > TELLING_CELLS;
}

/** A column that is mostly numbers with units. A few labels that repeat, such as pack sizes, are categories. */
function inferAmounts(facts: ColumnFacts): Inferred | undefined {
  const { filled, placeholders, gaps, amounts, numbers, distinct, units } = facts;
  const unit = agreedUnit(units, numbers);
  const few = distinct <= MOST_CODES;
  if (unit === undefined) {
    if (few && (amounts >= 10 * distinct || ![...units.keys()].some(isKnownUnit))) return undefined;
    return { reason: `Its numbers mix the units ${listUnits(units)}. Convert them to one.` };
  }
  if (few && !isKnownUnit(unit)) return undefined;
  const strays = filled - placeholders - gaps - amounts - numbers;
  return few && strays > Math.max(1, STRAY_SHARE * amounts) ? undefined : { type: 'numeric' };
}

function infer(facts: ColumnFacts): Inferred | undefined {
  if (facts.amounts > 0.5 * (facts.filled - facts.placeholders - facts.gaps)) return inferAmounts(facts);
  if (!holdsNumbers(facts)) return undefined;
  if ((isNamedAsTime(facts.name) && facts.min >= 1e8) || countsTime(facts)) return TIMES;
  return facts.integers === facts.numbers ? inferWholeNumbers(facts) : { type: 'numeric' };
}

function remedyFor(text: string): string {
  if (Object.values(spellNumber(text)).some(Number.isFinite))
    return 'The column mixes decimal points and commas; format.decimal says which to read.';
  return amountOf(text)
    ? 'Its unit or its decimal mark is not that of the column.'
    : 'If that means no value, add it to missingValues.';
}

export const numericRules: ColumnTypeRules = {
  asText: false,
  reader: (settings) => new NumberReader(settings),
  infer,
  whyInvalid: (text) => `not a finite number. ${remedyFor(text)}`,
};

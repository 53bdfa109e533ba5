import { excerpt } from '../cells.js';
import { type Block, type BlockColumn, type TimeCells, textAt } from '../table.js';
import { dayStart, isInYears } from './calendar.js';
import {
  SPREADSHEET_DAYS,
  type TimeUnit,
  isDayNumber,
  unitNamed,
  countedMillis,
  epochOf,
  numberIn,
  spellsDate,
} from './counts.js';
import { type TimeForm, detectForm, isClock } from './detect.js';
import { type OrderEvidence, MOST_FORMATS, type TimeFindings, noFindings, widen } from './findings.js';
import { FIELD, type Pattern, compileFormat } from './format.js';
import { JoinedText, asText, isTyped } from './joined.js';
import { ABSENT, NO_MATCH, type TimeMatch, clockOf, dateOf, fullYear, matchSteps } from './match.js';
import type { TimeRules } from './order.js';
import { type VaryingFields, FixedWidthReader, varyingFieldsOf } from './fixed-width.js';
import { localTimeConverter } from './local-times.js';

type Columns = (BlockColumn | undefined)[];
type CompiledForm = TimeForm & Pattern & { varying: VaryingFields | undefined };

const compiled = new Map<string, CompiledForm>();

function compile({ format, open }: TimeForm, detected: boolean): CompiledForm {
  const key = `${detected} ${open} ${format}`;
  if (compiled.size > 1000) compiled.clear();
  const known = compiled.get(key) ?? {
    format,
    open,
    varying: varyingFieldsOf(format),
    ...compileFormat(format, detected),
  };
  compiled.set(key, known);
  return known;
}

const BLANK_FIELDS = Int32Array.of(0, 1, 1, ABSENT, 0, 0, 0, 0, ABSENT, ABSENT, 0);
const MOST_KNOWN = 12;

const FAULTS = {
  form: 'The time is in no known form. Set time.format.',
  date: 'There is no such date.',
  clock: 'There is no such time of day.',
  years: 'The year is outside 1000 to 9998.',
};

/** Turns time cells into instants. A form is worked out once, from the first text that has it, and then matched on bytes. */
class TimeReader {
  private readonly found = noFindings();
  private readonly text = new JoinedText();
  private readonly reading: TimeMatch = { bytes: this.text.bytes, fields: BLANK_FIELDS.slice(), hourAt: 0 };
  private readonly fixedWidth = new FixedWidthReader(this.text.bytes);
  private readonly place: (local: number) => number;
  private readonly count: TimeUnit | undefined;
  /** The forms met, the latest first. */
  private readonly known: CompiledForm[] = [];
  private times = new Float64Array(0);
  /** Whether forms other than `time.format` are looked for. */
  private detects = true;
  private fault: keyof typeof FAULTS = 'form';
  /** Where the date of the row before ended, its value, and what it showed. */
  private dateEnd = NO_MATCH;
  private date = NaN;
  private evidence: OrderEvidence | undefined;
  /** The evidence that the current row adds to. */
  private shows: OrderEvidence | undefined;
  private lastFormat = '';

  constructor(private readonly rules: TimeRules) {
    const { format, zone } = rules;
    this.place = localTimeConverter(zone);
    this.count = unitNamed(format);
    if (format !== undefined && !this.count) this.known.push(compile({ format, open: false }, false));
  }

  /** Milliseconds since 1970 for each row, or NaN where it has no time. Valid until the next call. */
  read(columns: Columns, block: Pick<Block, 'rows' | 'lineOf'>): Float64Array {
    const { rows } = block;
    if (this.times.length !== rows) this.times = new Float64Array(rows);
    const { times } = this;
    const [first] = columns;
    if (columns.length === 1 && isTyped(first)) {
      for (let row = 0; row < rows; row++) times[row] = this.typedTime(first, row);
      return times;
    }
    // Real date cells were never written in time.format.
    this.detects = this.rules.format === undefined || this.rules.type === 'xlsx' || columns.some(isTyped);
    const texts = columns.map(asText).filter((cells) => cells !== undefined);
    const inPlace = texts.length === columns.length && texts.length <= 2;
    if (inPlace) this.fixedWidth.setColumns(texts);
    for (let row = 0; row < rows;) {
      times[row] = this.timeAt(inPlace ? texts : columns, row);
      const { shows } = this;
      if (shows !== undefined && shows.rows++ === 0)
        shows.example = { line: block.lineOf(row), text: writtenAt(columns, row) };
      row = inPlace && !Number.isNaN(times[row]) ? this.readAlike(row) : row + 1;
    }
    return times;
  }

  /** Why `read` gave NaN for a row. */
  rejection(columns: Columns, row: number): { reason: string; text: string } {
    const text = writtenAt(columns, row);
    if (text === '') return { reason: 'The time is empty.', text };
    if (columns.some((cells) => textAt(cells, row).trim() === ''))
      return { reason: 'Part of the time is empty.', text };
    if (columns.length === 1 && isTyped(columns[0])) return { reason: FAULTS.years, text };
    const again = new TimeReader(this.rules);
    again.detects = this.detects;
    again.timeAt(columns, row);
    return { reason: again.reason(text), text };
  }

  findings(): TimeFindings {
    return this.found;
  }

  /** Reads the rows that are like the one just read, and returns the first that is not. */
  private readAlike(model: number): number {
    const { times, reading, place, shows } = this;
    const varying = this.dateEnd === NO_MATCH ? undefined : this.known[0].varying;
    if (varying === undefined) return model + 1;
    const end = this.fixedWidth.fill(times, model, varying, this.text.length, reading.hourAt, this.date);
    const offset = reading.fields[FIELD.offset];
    if (offset !== ABSENT) for (let row = model + 1; row < end; row++) times[row] -= offset * 60_000;
    else if (this.rules.zone !== 'UTC') for (let row = model + 1; row < end; row++) times[row] = place(times[row]);
    if (shows) shows.rows += end - model - 1;
    return end;
  }

  private reason(text: string): string {
    const { format, order } = this.rules;
    if (this.fault === 'date' && this.shows)
      return `There is no such date with the ${order === 'dmy' ? 'day' : 'month'} first (format.dateOrder).`;
    if (this.fault !== 'form') return FAULTS[this.fault];
    if (!/\d/.test(text)) return 'The time has no digits. Remove rows of totals, units and notes.';
    if (format !== undefined) return `The time does not fit time.format, "${format}".`;
    if (isClock(text)) return 'The time has no date. Add the date column to time.columns.';
    if (/^\d[.,]?\d*e\+?\d+$/i.test(text))
      return 'The time was rounded to a number with an exponent. Export it with all its digits.';
    if (/^\d{5}([.,]\d+)?$/.test(text))
      return 'The time is a bare number. If it counts days as spreadsheets do, set time.format to "spreadsheet-days".';
    return FAULTS.form;
  }

  private typedTime({ kind, values }: TimeCells, row: number): number {
    return this.instant(Math.floor(values[row]), kind === 'instant');
  }

  private instant(millis: number, zoned: boolean): number {
    if (!isInYears(millis)) return this.fail('years');
    return zoned ? millis : this.place(millis);
  }

  private fail(fault: keyof typeof FAULTS): number {
    this.fault = fault;
    return NaN;
  }

  private timeAt(columns: Columns, row: number): number {
    const { text, known, rules } = this;
    this.shows = undefined;
    const [first] = columns;
    if (columns.length === 1 && first?.kind === 'numbers' && this.isCount(first.values[row]))
      return this.countedTime(first.values[row]);
    text.load(columns, row);
    if (this.dateEnd !== NO_MATCH && (text.shared > this.dateEnd || this.repeatsDate()) && this.matchesClock(known[0]))
      return this.writtenTime(known[0]);
    this.dateEnd = NO_MATCH;
    for (let at = 0; at < known.length; at++) {
      if (!this.matches(known[at])) continue;
      if (at > 0) known.unshift(...known.splice(at, 1));
      return this.writtenTime(known[0]);
    }
    const value = numberIn(text.bytes, text.length);
    if (this.isCount(value)) return this.countedTime(value);
    if (rules.format === undefined && isDayNumber(value)) return this.dayNumberTime(value);
    const form = this.detects ? detectForm(text.toString(), rules) : undefined;
    if (form === undefined || (rules.format !== undefined && !form.format.startsWith('yyyy-MM-dd')))
      return this.fail('form');
    const pattern = compile(form, true);
    if (!this.matches(pattern)) return this.fail('form');
    if (known.unshift(pattern) > MOST_KNOWN && rules.format === undefined) known.pop();
    return this.writtenTime(pattern);
  }

  /** A date that is all of the text, and the same as before. */
  private repeatsDate(): boolean {
    return this.text.shared === this.dateEnd && this.text.length === this.dateEnd;
  }

  private isCount(value: number): boolean {
    return this.count ? !Number.isNaN(value) : this.rules.format === undefined && epochOf(value) !== undefined;
  }

  private countedTime(value: number): number {
    const count = this.count ?? (epochOf(value) as TimeUnit);
    this.dateEnd = NO_MATCH;
    this.met(count.format);
    if (!this.count) {
      this.found.epochRows++;
      if (spellsDate(value)) this.shows = this.found.packed;
    }
    return this.instant(countedMillis(value, count), count.zoned);
  }

  private dayNumberTime(value: number): number {
    this.shows = this.found.days;
    if (!this.rules.days) return this.fail('form');
    this.met(SPREADSHEET_DAYS.format);
    return this.instant(countedMillis(value, SPREADSHEET_DAYS), false);
  }

  private matchesClock({ steps, dateSteps }: CompiledForm): boolean {
    return matchSteps(this.reading, this.dateEnd, steps, dateSteps, steps.length) === this.text.length;
  }

  private matches(form: CompiledForm): boolean {
    const { fields } = this.reading;
    for (let field = 0; field < fields.length; field++) fields[field] = BLANK_FIELDS[field];
    this.dateEnd = matchSteps(this.reading, 0, form.steps, 0, form.dateSteps);
    if (this.dateEnd === NO_MATCH || !this.matchesClock(form)) {
      this.dateEnd = NO_MATCH;
      return false;
    }
    this.date = dateOf(fields);
    this.evidence = form.open ? this.weigh(form) : undefined;
    return true;
  }

  /** What a date of open order says about that order. */
  private weigh({ format }: CompiledForm): OrderEvidence | undefined {
    const { found, rules } = this;
    const { fields } = this.reading;
    const year = fields[FIELD.year];
    const month = fields[FIELD.month];
    const day = fields[FIELD.day];
    const fits = !Number.isNaN(this.date);
    const fitsSwapped = !Number.isNaN(dayStart(year, day, month));
    if (!fits && !fitsSwapped) return undefined;
    if (!found.yearLast) {
      const [first, second, last] = rules.order === 'dmy' ? [day, month, year % 100] : [month, day, year % 100];
      found.yearLast = format.includes('yyyy') || Number.isNaN(dayStart(fullYear(first), second, last));
      found.dashed ||= /[dM]-/.test(format);
      widen(found.firstNumbers, first, first);
      widen(found.lastNumbers, last, last);
    }
    if (fits && fitsSwapped) return day === month ? undefined : found.either;
    return fits === (rules.order === 'dmy') ? found.dmy : found.mdy;
  }

  private writtenTime({ format }: CompiledForm): number {
    const { fields } = this.reading;
    const clock = clockOf(fields);
    if (Number.isNaN(clock)) return this.fail('clock');
    this.shows = this.evidence;
    if (Number.isNaN(this.date)) return this.fail('date');
    const local = this.date + clock;
    if (!isInYears(local)) return this.fail('years');
    this.met(format);
    const offset = fields[FIELD.offset];
    return offset === ABSENT ? this.place(local) : local - offset * 60_000;
  }

  private met(format: string): void {
    if (format === this.lastFormat) return;
    this.lastFormat = format;
    const { formats } = this.found;
    if (formats.length < MOST_FORMATS && !formats.includes(format)) formats.push(format);
  }
}

const writtenAt = (columns: Columns, row: number): string =>
  excerpt(
    columns
      .map((cells) => textAt(cells, row).trim())
      .join(' ')
      .trim(),
  );

export type { TimeReader };

export const timeReader = (rules: TimeRules): TimeReader => new TimeReader(rules);

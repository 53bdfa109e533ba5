import type { Definition } from '../../datasets/definition.js';
import type { DateOrder, FileFormat, FileType, Remembered } from '../../datasets/format.js';
import { UserError } from '../../platform/errors.js';
import { placeWord } from '../table.js';
import { timeText } from '../cells.js';
import { SPREADSHEET_DAYS, countedMillis } from './counts.js';
import type { Order } from './detect.js';
import type { OrderEvidence, TimeFindings } from './findings.js';

type DayOrder = Order['order'];

/** How to read a file's times. Plain data, since it passes between threads. */
export interface TimeRules extends Order {
  format?: string;
  zone: string;
  /** `format.dateOrder`, unless that puts the year first. */
  set?: DayOrder;
  remembered?: DayOrder;
  type: FileType;
  /** Numbers such as 45663.5 count days. */
  days?: boolean;
}

export interface SettledTimes {
  /** The first pass took day and month the wrong way round, or met only day numbers: read again with these rules. */
  reread?: TimeRules;
  dateOrder?: DateOrder;
  /** An order that this file showed by itself. */
  remember?: DayOrder;
  formats: string[];
  warnings: string[];
}

/** The rules for a first pass, whose order is only a trial until `settleTimes` confirms it. */
export function timeRules(
  time: Definition['time'],
  format: FileFormat | undefined,
  { dateOrder: remembered }: Remembered,
  type: FileType,
): TimeRules {
  const stated = format?.dateOrder;
  const set = stated === 'ymd' ? undefined : stated;
  return {
    format: time?.format,
    zone: time?.zone ?? 'UTC',
    order: set ?? remembered ?? 'dmy',
    yearFirst: stated === 'ymd',
    set,
    remembered,
    type,
  };
}

/** Up to this share, dates that go against the rest are slips of the pen: they are rejected, and decide nothing. */
const STRAY_SHARE = 0.01;

const WORDS = { dmy: 'day first', mdy: 'month first' };
const REMEDY = 'Set format.dateOrder to "dmy" (day first) or "mdy" (month first).';

function cite({ example }: OrderEvidence, { type }: TimeRules): string {
  return example ? `"${example.text}" on ${placeWord({ format: { type } })} ${example.line}` : 'a date';
}

/** In a real series the day varies more than the year, so 24-01-01 to 24-01-31 is not taken for 31 years. */
function mayStartWithYear({ yearLast, dashed, firstNumbers, lastNumbers }: TimeFindings, rules: TimeRules): boolean {
  if (yearLast || rules.set || firstNumbers[0] > firstNumbers[1]) return false;
  const [first, last] = [firstNumbers, lastNumbers].map(([least, greatest]) => greatest - least);
  return first < last || (first === last && dashed && !rules.remembered);
}

/** The order that the file shows by itself, if it does. */
function shownOrder(findings: TimeFindings, rules: TimeRules): DayOrder | undefined {
  const [more, fewer] = findings.dmy.rows >= findings.mdy.rows ? (['dmy', 'mdy'] as const) : (['mdy', 'dmy'] as const);
  const { rows } = findings[more];
  if (findings[fewer].rows > STRAY_SHARE * rows) {
    if (rules.set) return undefined;
    throw new UserError(
      `The dates are in two orders: ${cite(findings.dmy, rules)} has the day first, and ${cite(findings.mdy, rules)} the month. ` +
        'Write them all one way, or set format.dateOrder to "dmy" or "mdy" to reject the others.',
      422,
    );
  }
  const known = rules.set ?? rules.remembered ?? more;
  return rows > (known === more ? 0 : STRAY_SHARE * findings.either.rows) ? more : undefined;
}

function refuseLookalikes(findings: TimeFindings, rules: TimeRules): void {
  const { packed, epochRows, dmy, mdy, either } = findings;
  if (packed.rows > (1 - STRAY_SHARE) * epochRows) {
    const [digits, epoch] =
      packed.example?.text.length === 12 ? ['yyyyMMddHHmm', 'milliseconds'] : ['yyyyMMddHH', 'seconds'];
    throw new UserError(
      `The time ${cite(packed, rules)} could be a date and hour, or ${epoch} since 1970. Set time.format to "${digits}" or "epoch-${epoch}".`,
      422,
    );
  }
  if (mayStartWithYear(findings, rules)) {
    const date = cite([dmy, mdy].find(({ rows }) => rows > 0) ?? either, rules);
    throw new UserError(
      `The dates, such as ${date}, could start or end with the year. Set format.dateOrder to "ymd", "dmy" or "mdy".`,
      422,
    );
  }
}

/**
 * Day numbers are read only where no time has another form. A spreadsheet leaves a mix when it takes some dates the
 * wrong way round and gives up on the others.
 */
function settleDayNumbers({ days, formats }: TimeFindings, rules: TimeRules): SettledTimes {
  if (!rules.days) return { reread: { ...rules, days: true }, formats, warnings: [] };
  const millis = countedMillis(Number(days.example?.text.replace(',', '.')), SPREADSHEET_DAYS);
  const warning = `The times were read as a spreadsheet's day numbers: ${cite(days, rules)} is ${timeText(millis, true)}. Set time.format to "spreadsheet-days" to confirm that.`;
  return { formats, warnings: [warning] };
}

/** Decides the order of day and month from a whole file's findings, and refuses where only a guess could. */
export function settleTimes(findings: TimeFindings, rules: TimeRules): SettledTimes {
  const { formats, dmy, mdy, either } = findings;
  refuseLookalikes(findings, rules);
  if (findings.days.rows > 0 && (rules.days || formats.length === 0)) return settleDayNumbers(findings, rules);
  if (dmy.rows + mdy.rows + either.rows === 0)
    return { dateOrder: rules.yearFirst ? 'ymd' : undefined, formats, warnings: [] };
  const shown = shownOrder(findings, rules);
  const known = rules.set ?? rules.remembered;
  const order = shown ?? known;
  if (order === undefined) {
    throw new UserError(
      `No date shows whether the day or the month comes first: ${cite(either, rules)} could be either. ${REMEDY}`,
      422,
    );
  }
  const warnings: string[] = [];
  if (known && order !== known) {
    const other = rules.set ? `format.dateOrder is "${known}"` : `earlier data had the ${WORDS[known]}`;
    warnings.push(
      `Dates were read with the ${WORDS[order]}, as ${cite(findings[order], rules)} shows, although ${other}.`,
    );
  }
  return {
    reread: order === rules.order ? undefined : { ...rules, order },
    dateOrder: order,
    remember: shown,
    formats,
    warnings,
  };
}

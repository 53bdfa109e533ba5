import { UserError } from '../../platform/errors.js';
import { SPREADSHEET_DAYS } from '../../formats/times/counts.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { trimmedText } from './cells.js';
import { type Bind, type Dialect, cast } from './dialect.js';
import type { TableColumn } from './engine.js';
import { NUMBER_KINDS, type SqlTable, columnSql, columnsNamed } from './table.js';
import { type TimeLayout, layoutsFor } from './time-layouts.js';
import { DAY_MS } from '../../windows/durations.js';

/**
 * One way in which a row may tell its time. No row tells it in two ways. Bounds are converted to the column's type,
 * never the column to theirs, which is what lets an index or a partition serve them.
 */
export interface TimeReading {
  value: string;
  /** Whether it gives instants. If not, its milliseconds are local times in `time.zone`. */
  zoned: boolean;
  /** The milliseconds that it can tell. */
  range: Span;
  /** The least value whose time is not before `millis`. */
  bound(millis: number): string;
  millis(value: string): string;
  /** The condition that a value within `range` is a time, where an engine can store one that is not. */
  valid?: string;
}

export interface TimeSql {
  readings: TimeReading[];
  /** A FROM item that the readings read, when they are no columns of the table. */
  join?: string;
  /** The condition for rows that no reading places. */
  unreadable(): string;
  /** A condition that rows of `span` and undated rows meet, for a time of which an index can serve only the date. */
  narrow?(span: Span): string;
}

/** The years 1000 to 9998. Anything else is a placeholder, such as 9999-12-31 or infinity. */
export const YEARS: Span = { start: Date.UTC(1000, 0), end: Date.UTC(9999, 0) };

/** Epoch numbers are told apart by size, which works from 1973 to 2255. */
const EPOCH_RANGE: Span = { start: 1e11, end: 9e12 };
const EPOCH_UNITS_PER_SECOND = [1n, 1000n, 1_000_000n, 1_000_000_000n];

export function between(reading: TimeReading, { start, end }: Span): string {
  const inRange = (millis: number) => Math.min(Math.max(millis, reading.range.start), reading.range.end);
  return `(${reading.value} >= ${reading.bound(inRange(start))} AND ${reading.value} < ${reading.bound(inRange(end))})`;
}

function typedReading(
  value: string,
  type: 'date' | 'localDateTime' | 'instant',
  dialect: Dialect,
  bind: Bind,
): TimeReading {
  const written = {
    date: (millis: number) => new Date(Math.ceil(millis / DAY_MS) * DAY_MS).toISOString().slice(0, 10),
    localDateTime: (millis: number) => new Date(millis).toISOString().slice(0, -1).replace('T', ' '),
    instant: (millis: number) => new Date(millis).toISOString().replace('T', ' '),
  }[type];
  return {
    value,
    zoned: type === 'instant',
    range: YEARS,
    bound: (millis) => bind(written(millis), type),
    millis: dialect.millis,
  };
}

function typedTime(reading: TimeReading): TimeSql {
  const { value, bound } = reading;
  return {
    readings: [reading],
    unreadable: () => `(${value} IS NULL OR ${value} < ${bound(YEARS.start)} OR ${value} >= ${bound(YEARS.end)})`,
  };
}

/** For a type that holds nothing past `YEARS`, and before `first` only a placeholder. */
function narrowTime(reading: TimeReading, first: number): TimeSql {
  const { value, bound } = reading;
  return {
    readings: [{ ...reading, range: { ...reading.range, start: first } }],
    unreadable: () => `(${value} IS NULL OR ${value} < ${bound(first)})`,
  };
}

function epochTime(value: string, dialect: Dialect, bind: Bind): TimeSql {
  const readings = EPOCH_UNITS_PER_SECOND.map((perSecond): TimeReading => ({
    value,
    zoned: true,
    range: EPOCH_RANGE,
    bound: (millis) => bind(String((BigInt(millis) * perSecond + 999n) / 1000n), 'bigint'),
    // Taking the remainder off first keeps the last nanosecond of a window from rounding into the next.
    millis: (epoch) =>
      `(${cast(dialect, `${cast(dialect, `floor(${epoch})`, 'bigint')} - ${cast(dialect, `floor(${epoch})`, 'bigint')} % ${perSecond}`, 'double')} / ${perSecond} * 1000)`,
  }));
  const unreadable = () => {
    const ends = readings.map((reading) => `${value} >= ${reading.bound(EPOCH_RANGE.end)}`);
    const starts = readings.map((reading) => `${value} < ${reading.bound(EPOCH_RANGE.start)}`);
    const gaps = starts.slice(1).map((start, at) => `(${ends[at]} AND ${start})`);
    return `(${[`${value} IS NULL`, starts[0], ...gaps, ends.at(-1)].join(' OR ')})`;
  };
  return { readings, unreadable };
}

/** Days as spreadsheets count them, rounded to the second as they are in a file. */
function dayNumberTime(column: string, dialect: Dialect, bind: Bind): TimeSql {
  const { zero } = SPREADSHEET_DAYS;
  return typedTime({
    value: cast(dialect, column, 'double'),
    zoned: false,
    range: YEARS,
    bound: (millis) => bind((millis - zero - 500) / DAY_MS, 'double'),
    millis: (days) => `(${cast(dialect, `floor(${days} * 86400 + 0.5)`, 'double')} * 1000 - ${-zero})`,
  });
}

function writtenTime(columns: TableColumn[], format: string | undefined, dialect: Dialect, bind: Bind): TimeSql {
  const texts = columns.map((column) => trimmedText(dialect, column, bind));
  const text = dialect.concat(texts.flatMap((part) => ["' '", part]).slice(1));
  const layouts = layoutsFor(format);
  const typeOf = ({ zoned }: TimeLayout) => (zoned ? 'instant' : 'localDateTime');
  function branch(layout: TimeLayout): string {
    const replacement = layout.parts.map((part) => (typeof part === 'number' ? dialect.groupReference(part) : part));
    const iso = `regexp_replace(${text}, ${bind(layout.pattern)}, ${bind(replacement.join(''))})`;
    return `WHEN ${dialect.matches(text, bind(layout.pattern))} THEN ${dialect.parseTime(iso, typeOf(layout))}`;
  }
  const types = [...new Set(layouts.map(typeOf))];
  // Parsing costs more than all the rest, and a query names the time many times over.
  const { join, names } = dialect.derive(
    types.map(
      (type) =>
        `CASE ${layouts
          .filter((layout) => typeOf(layout) === type)
          .map(branch)
          .join(' ')} END`,
    ),
  );
  const readings = types.map((type, at) => typedReading(names[at], type, dialect, bind));
  const unreadable = () => `(NOT coalesce(${readings.map((reading) => between(reading, YEARS)).join(', ')}, false))`;
  if (columns[0].kind !== 'date') return { readings, unreadable, join };
  const day = typedReading(columnSql(dialect, columns[0]), 'date', dialect, bind);
  return {
    readings,
    unreadable,
    join,
    narrow: ({ start, end }) =>
      `(${between(day, { start: start - 2 * DAY_MS, end: end + DAY_MS })} OR ${typedTime(day).unreadable()})`,
  };
}

/** How the table's rows tell their time. Each statement needs its own, for the values that it binds. */
export function timeSql(table: SqlTable, plan: CountPlan, bind: Bind): TimeSql {
  const { dialect } = table.engine;
  const columns = columnsNamed(table, plan.time?.columns ?? []);
  const [{ kind }] = columns;
  const value = columnSql(dialect, columns[0]);
  if (columns.length === 1) {
    if (kind === 'instant' && dialect.firstInstant !== undefined)
      return narrowTime(typedReading(value, kind, dialect, bind), dialect.firstInstant);
    if (kind === 'date' || kind === 'localDateTime' || kind === 'instant')
      return typedTime({ ...typedReading(value, kind, dialect, bind), valid: dialect.isRealDate(value) });
    if (NUMBER_KINDS.includes(kind) && plan.time?.format === undefined) return epochTime(value, dialect, bind);
    if (NUMBER_KINDS.includes(kind) && plan.time?.format === SPREADSHEET_DAYS.format)
      return dayNumberTime(value, dialect, bind);
  }
  const allowed = ['text', 'integer', 'date', ...(columns.length > 1 ? ['timeOfDay'] : [])];
  const unfit = columns.find((column) => !allowed.includes(column.kind));
  if (unfit) {
    throw new UserError(
      `time.columns: "${unfit.name}" has the type ${unfit.typeName}, which cannot be read as ${columns.length > 1 ? 'part of ' : ''}a time. ` +
        'Name one timestamp or date column, or make one in source.query.',
      422,
    );
  }
  return writtenTime(columns, plan.time?.format, dialect, bind);
}

/** What follows FROM in a query that uses `time`. */
export const timedRows = ({ relation }: SqlTable, { join = '' }: TimeSql): string => `${relation} ${join}`;

/** The condition for rows within `instants`, or for readings without a zone, within `localTimes`, or that meet `also`. */
export function during({ readings, narrow }: TimeSql, instants: Span, localTimes: Span, ...also: string[]): string {
  const any = [...readings.map((reading) => between(reading, reading.zoned ? instants : localTimes)), ...also].join(
    ' OR ',
  );
  return narrow ? `(${narrow(instants)} AND (${any}))` : `(${any})`;
}

import { UserError } from '../../platform/errors.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { trimmedText } from './cells.js';
import { type Bind, type Dialect, type TableColumn, cast } from './engine.js';
import { NUMBER_KINDS, type Table, columnSql, columnsNamed } from './table.js';
import { layoutsFor } from './time-layouts.js';
import { DAY_MS } from '../../windows/durations.js';

/**
 * One way in which a row may tell its time. No row tells it in two ways. Bounds are converted to the column's type,
 * never the column to theirs, which is what lets an index or a partition serve them.
 */
export interface Clock {
  value: string;
  /** Whether it gives instants. If not, its milliseconds are readings of the clocks in `time.zone`. */
  zoned: boolean;
  /** The milliseconds that it can tell. */
  range: Span;
  /** The least value whose time is not before `millis`. */
  bound(millis: number): string;
  millis(value: string): string;
}

export interface TimeSql {
  clocks: Clock[];
  /** A FROM item that the clocks read, when they are no columns of the table. */
  join?: string;
  /** The condition for rows that no clock places. */
  unreadable(): string;
  /** A condition that rows of `span` and undated rows meet, for a time of which an index can serve only the date. */
  narrow?(span: Span): string;
}

/** The years 1000 to 9998. Anything else is a placeholder, such as 9999-12-31 or infinity. */
export const YEARS: Span = { start: Date.UTC(1000, 0), end: Date.UTC(9999, 0) };

/** Epoch numbers are told apart by size, which works from 1973 to 2255. */
const EPOCH_RANGE: Span = { start: 1e11, end: 9e12 };
const EPOCH_UNITS_PER_SECOND = [1n, 1000n, 1_000_000n, 1_000_000_000n];

export function between(clock: Clock, { start, end }: Span): string {
  const inRange = (millis: number) => Math.min(Math.max(millis, clock.range.start), clock.range.end);
  return `(${clock.value} >= ${clock.bound(inRange(start))} AND ${clock.value} < ${clock.bound(inRange(end))})`;
}

function typedClock(value: string, type: 'date' | 'wall' | 'instant', dialect: Dialect, bind: Bind): Clock {
  const written = {
    date: (millis: number) => new Date(Math.ceil(millis / DAY_MS) * DAY_MS).toISOString().slice(0, 10),
    wall: (millis: number) => new Date(millis).toISOString().slice(0, -1),
    instant: (millis: number) => new Date(millis).toISOString(),
  }[type];
  return {
    value,
    zoned: type === 'instant',
    range: YEARS,
    bound: (millis) => bind(written(millis), type),
    millis: dialect.millis,
  };
}

function typedTime(clock: Clock): TimeSql {
  const { value, bound } = clock;
  return {
    clocks: [clock],
    unreadable: () => `(${value} IS NULL OR ${value} < ${bound(YEARS.start)} OR ${value} >= ${bound(YEARS.end)})`,
  };
}

function epochTime(value: string, dialect: Dialect, bind: Bind): TimeSql {
  const clocks = EPOCH_UNITS_PER_SECOND.map((perSecond): Clock => ({
    value,
    zoned: true,
    range: EPOCH_RANGE,
    bound: (millis) => bind(String((BigInt(millis) * perSecond + 999n) / 1000n), 'bigint'),
    // Taking the remainder off first keeps the last nanosecond of a window from rounding into the next.
    millis: (epoch) =>
      `(${cast(dialect, `${cast(dialect, `floor(${epoch})`, 'bigint')} - ${cast(dialect, `floor(${epoch})`, 'bigint')} % ${perSecond}`, 'double')} / ${perSecond} * 1000)`,
  }));
  const unreadable = () => {
    const ends = clocks.map((clock) => `${value} >= ${clock.bound(EPOCH_RANGE.end)}`);
    const starts = clocks.map((clock) => `${value} < ${clock.bound(EPOCH_RANGE.start)}`);
    const gaps = starts.slice(1).map((start, at) => `(${ends[at]} AND ${start})`);
    return `(${[`${value} IS NULL`, starts[0], ...gaps, ends.at(-1)].join(' OR ')})`;
  };
  return { clocks, unreadable };
}

function writtenTime(columns: TableColumn[], format: string | undefined, dialect: Dialect, bind: Bind): TimeSql {
  const text = `(${columns.map((column) => trimmedText(dialect, column, bind)).join(" || ' ' || ")})`;
  const parsed: Record<string, string> = {};
  const clocks: Clock[] = [];
  for (const type of ['wall', 'instant'] as const) {
    const branches = layoutsFor(format)
      .filter(({ zoned }) => zoned === (type === 'instant'))
      .map(({ pattern, parts }) => {
        const iso = dialect.rewrite(text, bind(pattern), parts, bind);
        return `WHEN ${dialect.matches(text, bind(pattern))} THEN ${dialect.parseTime(iso, type)}`;
      });
    if (branches.length === 0) continue;
    parsed[type] = `CASE ${branches.join(' ')} END`;
    clocks.push(typedClock(`parsed.${type}`, type, dialect, bind));
  }
  // Parsing costs more than all the rest, and a query names the time many times over.
  const join = dialect.derive(parsed, 'parsed');
  const unreadable = () => `(NOT coalesce(${clocks.map((clock) => between(clock, YEARS)).join(', ')}, false))`;
  if (columns[0].kind !== 'date') return { clocks, unreadable, join };
  const day = typedClock(columnSql(dialect, columns[0]), 'date', dialect, bind);
  return {
    clocks,
    unreadable,
    join,
    narrow: ({ start, end }) =>
      `(${between(day, { start: start - 2 * DAY_MS, end: end + DAY_MS })} OR ${typedTime(day).unreadable()})`,
  };
}

/** How the table's rows tell their time. Each statement needs its own, for the values that it binds. */
export function timeSql(table: Table, plan: CountPlan, bind: Bind): TimeSql {
  const { dialect } = table.engine;
  const columns = columnsNamed(table, plan.time?.columns ?? []);
  const [{ kind }] = columns;
  const value = columnSql(dialect, columns[0]);
  if (columns.length === 1) {
    if (kind === 'date' || kind === 'wall' || kind === 'instant')
      return typedTime(typedClock(value, kind, dialect, bind));
    if (NUMBER_KINDS.includes(kind) && plan.time?.format === undefined) return epochTime(value, dialect, bind);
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
export const timedRows = ({ relation }: Table, { join = '' }: TimeSql): string => `${relation} ${join}`;

/** The condition for rows within `instants`, or for clocks without a zone, within `walls`, or that meet `also`. */
export function during({ clocks, narrow }: TimeSql, instants: Span, walls: Span, ...also: string[]): string {
  const any = [...clocks.map((clock) => between(clock, clock.zoned ? instants : walls)), ...also].join(' OR ');
  return narrow ? `(${narrow(instants)} AND (${any}))` : `(${any})`;
}

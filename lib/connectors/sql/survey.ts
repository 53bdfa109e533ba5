import { calendarOf } from '../../datasets/definition.js';
import { giveWay } from '../../platform/deadline.js';
import { type Span, windowsIn } from '../../windows/calendar.js';
import { instantOfWall, offsetAt } from '../../windows/zones.js';
import type { CountPlan } from '../../ingest/counts.js';
import { cast } from '../../ingest/sql/dialect.js';
import { fetchRows } from '../../ingest/sql/engine.js';
import { type SqlTable, columnText, columnsNamed } from '../../ingest/sql/table.js';
import { type TimeSql, YEARS, between, during, timeSql, timedRows } from '../../ingest/sql/time.js';
import { DAY_MS, HOUR_MS } from '../../windows/durations.js';

export interface FilledWindow extends Span {
  /** An estimate. */
  rows: number;
}

/** Local times that include all those of `span`, and no more unless the clocks change nearby. */
function localTimesAround({ start, end }: Span, zone: string): Span {
  const offsets = (edge: number) => [offsetAt(edge - DAY_MS, zone), offsetAt(edge + DAY_MS, zone)];
  return { start: start + Math.min(...offsets(start)), end: end + Math.max(...offsets(end)) };
}

/** The select list for a row's `millis`, which is null when it has no readable time, and whether they are `zoned`. */
function millisSql({ readings }: TimeSql): string {
  const pick = (choose: (reading: TimeSql['readings'][number]) => string) =>
    `CASE ${readings.map((reading) => `WHEN ${between(reading, YEARS)} THEN ${choose(reading)}`).join(' ')} END`;
  const mixed = readings.some(({ zoned }) => zoned !== readings[0].zoned);
  return `${pick((reading) => reading.millis(reading.value))} AS millis, ${mixed ? pick(({ zoned }) => String(zoned)) : readings[0].zoned} AS zoned`;
}

/** Finds the due windows that have rows, from the time column alone, so that empty years between them cost nothing. */
export async function filledWindows(
  table: SqlTable,
  plan: CountPlan,
  due: Span,
): Promise<{ windows: FilledWindow[]; unreadable: number }> {
  const { dialect } = table.engine;
  const calendar = calendarOf(plan);
  const periods = await fetchRows<{ zoned: boolean; earliest: number | null; latest: number; n: number }>(
    table.engine,
    (bind) => {
      const time = timeSql(table, plan, bind);
      const filter = during(time, due, localTimesAround(due, calendar.zone), time.unreadable());
      return `SELECT zoned, min(millis) AS earliest, max(millis) AS latest, ${cast(dialect, 'count(*)', 'double')} AS n
      FROM (SELECT ${millisSql(time)} FROM ${timedRows(table, time)} WHERE ${filter}) AS times
      GROUP BY zoned, floor(millis / ${calendar.unit === 'hour' ? HOUR_MS : DAY_MS})`;
    },
  );

  const windows = new Map<number, FilledWindow>();
  let unreadable = 0;
  for (const { zoned, earliest, latest, n } of periods) {
    if (earliest === null) {
      unreadable += n;
      continue;
    }
    const ends = [earliest, latest].map((millis) => (zoned ? millis : instantOfWall(millis, calendar.zone)));
    const touched = [...windowsIn({ start: Math.min(...ends), end: Math.max(...ends) + 1 }, calendar)];
    for (const window of touched.filter(({ start, end }) => end > due.start && start < due.end)) {
      windows.set(window.start, { ...window, rows: (windows.get(window.start)?.rows ?? 0) + n / touched.length });
    }
    await giveWay();
  }
  return { windows: [...windows.values()].sort((a, b) => a.start - b.start), unreadable };
}

/** The engine stops at the first such row that it finds. */
export async function hasRowsBefore(table: SqlTable, plan: CountPlan, edge: number): Promise<boolean> {
  const rows = await fetchRows(table.engine, (bind) => {
    const localTimes = {
      start: YEARS.start,
      end: localTimesAround({ start: edge, end: edge }, calendarOf(plan).zone).start,
    };
    const time = timeSql(table, plan, bind);
    const filter = during(time, { start: YEARS.start, end: edge }, localTimes);
    return `SELECT 1 AS one FROM ${timedRows(table, time)} WHERE ${filter} LIMIT 1`;
  });
  return rows.length > 0;
}

/** How many values each segment column has in the due windows, which tells how large their answer can be. */
export async function segmentSizes(table: SqlTable, plan: CountPlan, due: Span): Promise<number[]> {
  if (plan.segments.length === 0) return [];
  const { dialect } = table.engine;
  const [sizes] = await fetchRows<Record<string, number>>(table.engine, (bind) => {
    const counts = columnsNamed(table, plan.segments).map(
      (column, at) => `${cast(dialect, `count(DISTINCT ${columnText(dialect, column)})`, 'double')} AS size_${at}`,
    );
    const time = timeSql(table, plan, bind);
    const filter = during(time, due, localTimesAround(due, calendarOf(plan).zone));
    return `SELECT ${counts.join(', ')} FROM ${timedRows(table, time)} WHERE ${filter}`;
  });
  return Object.values(sizes);
}

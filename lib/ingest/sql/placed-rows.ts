import { calendarOf } from '../../datasets/definition.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { instantBoundaries, spanOf, localBoundaries, windowLookup } from './boundaries.js';
import { type Bind, aliased } from './dialect.js';
import type { SqlTable } from './table.js';
import { between, during, timeSql, timedRows } from './time.js';

interface Placement {
  inputs: Record<string, string>;
  from: string;
  filter: string;
  window: string;
}

function placement(table: SqlTable, plan: CountPlan, windows: Span[], bind: Bind): Placement {
  if (!plan.time?.columns) return { inputs: { one: '1' }, from: table.relation, filter: 'true', window: '0' };
  const time = timeSql(table, plan, bind);
  const instants = instantBoundaries(windows);
  const localTimes = time.readings.every(({ zoned }) => zoned)
    ? instants
    : localBoundaries(windows, calendarOf(plan).zone);
  const branches = time.readings.map((reading, at) => {
    const boundaries = reading.zoned ? instants : localTimes;
    const value = `time_${at}`;
    const lookup = windowLookup(value, boundaries, reading.bound);
    return time.readings.length === 1
      ? lookup
      : `CASE WHEN ${between({ ...reading, value }, spanOf(boundaries))} THEN ${lookup} END`;
  });
  return {
    inputs: Object.fromEntries(time.readings.map(({ value }, at) => [`time_${at}`, value])),
    from: timedRows(table, time),
    filter: [
      during(time, spanOf(instants), spanOf(localTimes)),
      ...time.readings.flatMap(({ valid }) => valid ?? []),
    ].join(' AND '),
    window: branches.length === 1 ? branches[0] : `coalesce(${branches.join(', ')})`,
  };
}

/** A FROM item with `inputs` and a `window_no` for each row from the first of `windows` to the last. */
export function placedRows(
  table: SqlTable,
  plan: CountPlan,
  windows: Span[],
  inputs: Record<string, string>,
  bind: Bind,
): string {
  const { dialect } = table.engine;
  const { inputs: times, from, filter, window } = placement(table, plan, windows, bind);
  const read = dialect.preferOnce(`SELECT ${aliased({ ...times, ...inputs }).join(', ')} FROM ${from} WHERE ${filter}`);
  const placed = `SELECT ${[`${window} AS window_no`, ...Object.keys(inputs)].join(', ')} FROM ${read} AS read_rows`;
  return `${dialect.once(placed)} AS placed_rows`;
}

import { calendarOf } from '../../datasets/definition.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { instantCuts, spanOf, wallCuts, windowLookup } from './cuts.js';
import { type Bind, aliased } from './engine.js';
import type { Table } from './table.js';
import { between, during, timeSql, timedRows } from './time.js';

interface Placement {
  inputs: Record<string, string>;
  from: string;
  filter: string;
  window: string;
}

function placement(table: Table, plan: CountPlan, windows: Span[], bind: Bind): Placement {
  if (!plan.time?.columns) return { inputs: { one: '1' }, from: table.relation, filter: 'true', window: '0' };
  const time = timeSql(table, plan, bind);
  const instants = instantCuts(windows);
  const walls = time.clocks.every(({ zoned }) => zoned) ? instants : wallCuts(windows, calendarOf(plan).zone);
  const branches = time.clocks.map((clock, at) => {
    const cuts = clock.zoned ? instants : walls;
    const value = `time_${at}`;
    const lookup = windowLookup(value, cuts, clock.bound);
    return time.clocks.length === 1
      ? lookup
      : `CASE WHEN ${between({ ...clock, value }, spanOf(cuts))} THEN ${lookup} END`;
  });
  return {
    inputs: Object.fromEntries(time.clocks.map(({ value }, at) => [`time_${at}`, value])),
    from: timedRows(table, time),
    filter: during(time, spanOf(instants), spanOf(walls)),
    window: `coalesce(${branches.join(', ')})`,
  };
}

/** A FROM item with `inputs` and a `window_no` for each row from the first of `windows` to the last. */
export function placedRows(
  table: Table,
  plan: CountPlan,
  windows: Span[],
  inputs: Record<string, string>,
  bind: Bind,
): string {
  const { dialect } = table.engine;
  const { inputs: times, from, filter, window } = placement(table, plan, windows, bind);
  const read = dialect.once(`SELECT ${aliased({ ...times, ...inputs }).join(', ')} FROM ${from} WHERE ${filter}`);
  const placed = `SELECT ${[`${window} AS window_no`, ...Object.keys(inputs)].join(', ')} FROM ${read} AS read_rows`;
  return `${dialect.once(placed)} AS placed_rows`;
}

const WEEK_MS = 7 * 86_400_000;
const FIRST_MONDAY = Date.parse('2025-01-06');

/** The start of the nth week of the test calendar, which has 52 closed weeks on the test service's clock. */
export const week = (n: number) => new Date(FIRST_MONDAY + n * WEEK_MS).toISOString();
export const weekOf = (instant: string | null) => instant && (Date.parse(instant) - FIRST_MONDAY) / WEEK_MS;

/** Evenly spaced values from `from`. Two runs of 100 that start d apart have a `ks` of d / 100. */
export const ramp = (from = 0, count = 100) =>
  Array.from({ length: count }, (_, index) => from + (index * 100) / count);

/** Rows in the nth week, from columns of equal length. */
export function rowsIn(n: number, columns: Record<string, unknown[]>) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, index) => ({
    t: new Date(Date.parse(week(n)) + index * 1000).toISOString(),
    ...Object.fromEntries(entries.map(([name, values]) => [name, values[index]])),
  }));
}

/** One week for each start of the ramp in column x, from week `first`. Null leaves a week empty. */
export const ramps = (starts: (number | null)[], first = 0) =>
  starts.flatMap((from, n) => (from === null ? [] : rowsIn(first + n, { x: ramp(from) })));

let datasets = 0;

/** Registers a weekly dataset whose column x drifts past a `ks` of 0.3, and returns its name. */
export async function weekly(service, settings = {}) {
  const name = `weekly-${++datasets}`;
  await service.register({
    name,
    time: { columns: ['t'] },
    columns: [{ name: 'x', type: 'numeric', thresholds: { ks: 0.3 } }],
    thresholds: {},
    paused: true,
    ...settings,
  });
  return name;
}

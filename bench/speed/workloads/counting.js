import assert from 'node:assert/strict';
import { columnsOf, definitionFor, flightsProblem, generated, householdProblem, quoted } from '../data.js';
import { startScript } from '../peers.js';
import { during } from '../program.js';
import { FLIGHT_FORMS, flightsTable, householdTable } from '../tables.js';
import { joined, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

async function distinctTable({ scale }) {
  const columns = columnsOf({ distinct: 10 });
  const fileOf = (windows) => generated({ columns, rowsAWindow: 200_000, windows, format: 'parquet' });
  return {
    path: await fileOf(Math.ceil(10 * scale)),
    warmUpPath: await fileOf(1),
    definition: definitionFor(columns),
    windowSql: "date_trunc('week', time)",
    scanOf: (path) => `read_parquet(${quoted(path)})`,
  };
}

async function prepare(options) {
  const tables = [{ ...(await householdTable(options)), label: 'household readings, CSV' }];
  for (const [format, form] of Object.entries(FLIGHT_FORMS))
    tables.push({ ...(await flightsTable(options, format)), label: `3 million flights, ${form}` });
  tables.push({ ...(await flightsTable(options, 'parquet', 1)), label: 'the flights at their own size, Parquet' });
  tables.push({ ...(await distinctTable(options)), label: 'all-distinct numbers, Parquet' });
  return tables;
}

/** What peers/counter.js needs to count a file with GROUP BY. */
export function groupByRequest({ definition, windowSql, scanOf }, path) {
  return during(startScript('counter'), async ({ ask }) => {
    await ask({ command: 'count', definition, path });
    return { command: 'group', scan: scanOf(path), windowSql, ...(await ask({ command: 'describe' })) };
  });
}

async function timeBoth(counter, table, options) {
  const { label, path, warmUpPath, scanOf } = table;
  const group = { ...(await groupByRequest(table, path)), encodes: true };
  const count = { command: 'count', definition: { ...table.definition, columns: group.columns }, path };
  await counter.ask({ ...count, path: warmUpPath });
  await counter.ask({ ...group, scan: scanOf(warmUpPath) });
  const watches = [stopwatch(`Counting ${label}`, counter), stopwatch('The same with GROUP BY', counter)];
  for (let run = 0; run < options.runs(3); run++) {
    await watches[0].time(() => counter.ask(count));
    await watches[1].time(() => counter.ask(group));
  }
  const { compared, equal } = await counter.ask({ command: 'compare' });
  assert.equal(equal, compared, `GROUP BY gives other profiles for ${label}.`);
  // One program does both, so its memory tells nothing of either.
  const [ours, grouped] = watches.map((watch) => ({ ...watch.timing(), peakBytes: NaN }));
  return {
    timings: [ours, grouped],
    targets: [ratio(`Times faster than GROUP BY: ${label}`, ratioOf(grouped, ours))],
    agreements: [{ label: `the profiles from GROUP BY: ${label}`, compared }],
  };
}

async function measure(tables, options) {
  const outcomes = [];
  for (const table of tables)
    outcomes.push(await during(startScript('counter'), (counter) => timeBoth(counter, table, options)));
  return joined(outcomes);
}

export const counting = { problem: () => flightsProblem() ?? householdProblem(), prepare, measure };

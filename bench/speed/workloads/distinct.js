import { agree, expectRows } from '../agreement.js';
import { ORIGIN, WEEK_MS, columnsOf, definitionFor, duckdb, generated, quoted } from '../data.js';
import { timePeer } from '../peers.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { fasterThan, ratio, underOneGib } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const WEEKS = 52;
const COLUMNS = columnsOf({ distinct: 10 });
const PANDAS = { label: 'pandas with SciPy', peer: 'pandas', module: 'with_scipy', runs: 1 };

async function filesOf(rows) {
  const rowsAWindow = Math.max(100, Math.ceil(rows / WEEKS));
  const shape = { columns: COLUMNS, format: 'parquet' };
  return {
    rows: rowsAWindow * WEEKS,
    path: await generated({ ...shape, rowsAWindow, windows: WEEKS }),
    warmUpPath: await generated({ ...shape, rowsAWindow: 50_000, windows: 3 }),
  };
}

/** Registers a dataset, and returns it with the work that is timed. */
async function job(service, path) {
  const name = await service.register({ ...definitionFor(COLUMNS), source: { type: 'files', path } });
  return { name, work: () => service.run(name) };
}

/** The true `ks` of one column in the last week, from the rows themselves. */
async function exactKs(path, column) {
  const start = ORIGIN + (WEEKS - 1) * WEEK_MS;
  const [{ value }] = await duckdb(`
    WITH cells AS (
      SELECT ${column} AS x, time >= epoch_ms(${start}) AS late FROM ${quoted(path)}
      WHERE time >= epoch_ms(${start - WEEK_MS})),
    sizes AS (SELECT count_if(late) AS now, count_if(NOT late) AS before FROM cells),
    gaps AS (SELECT sum(if(late, 1 / now, -1 / before)) OVER (ORDER BY x) AS gap FROM cells, sizes)
    SELECT max(abs(gap)) AS value FROM gaps`);
  return { windowStart: new Date(start).toISOString(), column, metric: 'ks', value };
}

async function timeOurs({ path, warmUpPath, rows }, runs, options) {
  const { ours, results } = await during(startService(options), async (service) => {
    await (await job(service, warmUpPath)).work();
    const watch = stopwatch('Driftline', service);
    let last;
    for (let run = 0; run < options.runs(runs); run++) {
      last = await job(service, path);
      await watch.time(last.work);
    }
    await expectRows(service, last.name, rows);
    return { ours: watch.timing(), results: await service.list(last.name, 'results') };
  });
  const truth = [await exactKs(path, COLUMNS[0].name), await exactKs(path, COLUMNS.at(-1).name)];
  return { ours, results, agreement: agree('exact `ks` in SQL', results, truth) };
}

export const tenMillionRows = {
  peers: [PANDAS.peer],
  prepare: ({ scale }) => filesOf(10e6 * scale),
  job,
  async measure(files, options) {
    const { ours, results, agreement } = await timeOurs(files, 3, options);
    const outcome = { timings: [ours], targets: [underOneGib(ours)], agreements: [agreement], rows: files.rows };
    if (options.peers.includes(PANDAS.peer)) {
      const { timing, scores } = await timePeer(PANDAS, files, options);
      outcome.timings.push(timing);
      outcome.targets.unshift(fasterThan(timing, ours, 5));
      outcome.agreements.push(agree(PANDAS.label, results, scores));
    }
    return outcome;
  },
};

export const hundredMillionRows = {
  after: 'B',
  prepare: ({ scale }) => filesOf(100e6 * scale),
  async measure(files, options, smaller) {
    const { ours, agreement } = await timeOurs(files, 1, options);
    const perValue = (ratioOf(ours, smaller.timings[0]) * smaller.rows) / files.rows;
    const targets = [ratio("Time per value, over B's", perValue, { most: 1.2 }), underOneGib(ours)];
    return { timings: [ours], targets, agreements: [agreement] };
  },
};

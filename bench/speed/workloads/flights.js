import assert from 'node:assert/strict';
import { agree, expectRows } from '../agreement.js';
import { duckdb, flights, flightsProblem, quoted } from '../data.js';
import { startBareScan, timePeer } from '../peers.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { fasterThan, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const DAYS = 365;
const WARM_UP_DAYS = 28;
const COPIES = 9;

/** All that a user must say. */
const DEFINITION = { time: { columns: ['ts'] }, window: 'day' };

/** `most` is the target: how many times the bare scan's time an upload and check may take. */
const FORMS = [
  {
    label: 'quoted CSV',
    format: 'csv',
    most: 4,
    scan: (file, types) => `read_csv(${file}, auto_detect = false, header = true, columns = ${types})`,
  },
  {
    label: 'NDJSON',
    format: 'ndjson',
    most: 4,
    scan: (file, types) => `read_json(${file}, format = 'newline_delimited', columns = ${types})`,
  },
  { label: 'Parquet', format: 'parquet', scan: (file) => `read_parquet(${file})` },
];

const PANDAS = { label: 'pandas with SciPy', peer: 'pandas', module: 'with_scipy_daily', runs: 3 };

async function prepare({ scale }) {
  const files = {};
  for (const { format } of FORMS) {
    const path = await flights({ days: Math.max(WARM_UP_DAYS, Math.round(DAYS * scale)), copies: COPIES, format });
    files[format] = { path, warmUpPath: await flights({ days: WARM_UP_DAYS, copies: COPIES, format }) };
  }
  const columns = await duckdb(`DESCRIBE FROM ${quoted(files.parquet.path)}`);
  const [{ rows }] = await duckdb(`SELECT count(*)::INTEGER AS rows FROM ${quoted(files.parquet.path)}`);
  return {
    files,
    rows,
    types: `{${columns.map((column) => `${column.column_name}: '${column.column_type}'`).join(', ')}}`,
  };
}

/** Registers a dataset, and returns it with the work that is timed. */
async function job(service, path, settings) {
  const name = await service.register({ ...DEFINITION, ...settings });
  return { name, work: () => service.upload(name, path).then(() => service.run(name)) };
}

async function timeForm(service, scanner, { label, format, scan }, { files, rows, types }, options) {
  const { path, warmUpPath } = files[format];
  await (await job(service, warmUpPath)).work();
  await scanner.ask({ scan: scan(quoted(warmUpPath), types) });
  const inferred = stopwatch(`Driftline, ${label}`, service);
  const declared = stopwatch(`Driftline, ${label}, columns declared`, service);
  const bare = stopwatch(`Bare DuckDB scan, ${label}`, scanner);
  let last;
  for (let run = 0; run < options.runs(3); run++) {
    assert.deepEqual(await bare.time(() => scanner.ask({ scan: scan(quoted(path), types) })), { rows });
    last = await job(service, path);
    await inferred.time(last.work);
    const { columns } = await service.call('GET', `/v1/datasets/${last.name}`);
    await declared.time(
      (await job(service, path, { columns: columns.map(({ name, type }) => ({ name, type })) })).work,
    );
  }
  await expectRows(service, last.name, rows);
  const timings = [inferred, declared, bare].map((watch) => watch.timing());
  return { timings, results: await service.list(last.name, 'results', { metric: 'kl' }) };
}

async function measure(prepared, options) {
  const outcome = { timings: [], targets: [], agreements: [] };
  let csv;
  for (const form of FORMS) {
    const { timings, results } = await during(startService(options), (service) =>
      during(startBareScan(), (scanner) => timeForm(service, scanner, form, prepared, options)),
    );
    const [inferred, declared, bare] = timings;
    outcome.timings.push(...timings);
    outcome.targets.push(
      ratio(`Time, over that of a bare DuckDB scan: ${form.label}`, ratioOf(inferred, bare), { most: form.most }),
      ratio(`Inferring the columns, over declaring them: ${form.label}`, ratioOf(inferred, declared), { most: 1.2 }),
    );
    if (csv)
      outcome.agreements.push(
        agree(
          `the same rows as ${form.label}`,
          csv.results,
          results.filter(({ value }) => value !== null),
        ),
      );
    csv ??= { timing: inferred, results };
  }
  if (options.peers.includes(PANDAS.peer)) {
    const { timing, scores } = await timePeer(PANDAS, prepared.files.csv, options);
    outcome.timings.push(timing);
    outcome.targets.push(fasterThan(timing, csv.timing, 2));
    outcome.agreements.push(
      agree(
        PANDAS.label,
        csv.results,
        scores.filter(({ metric }) => metric === 'kl'),
      ),
    );
  }
  return outcome;
}

export const flightsUpload = { problem: flightsProblem, peers: [PANDAS.peer], prepare, measure };

import assert from 'node:assert/strict';
import { formBody, jsonBody } from '../client.js';
import { ORIGIN, definitionFor, generated, uniform } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

/** Gamma values with shape 2. They lie between 0 and 1, where every law has a density and so has work to do. */
const COLUMN = { name: 'value', type: 'numeric', sql: `-0.03 * ln((${uniform(1)}) * (${uniform(2)}))` };
const ESTIMATED = ['normal', 'uniform', 'lognormal', 'gamma', 'loggamma', 'beta', 'chisquare', 'exponential'];
const GIVEN = [
  { name: 'gamma', shape: 2, scale: 0.03 },
  { name: 'normal', mean: 0.05, sd: 0.05 },
  { name: 'beta', alpha: 2, beta: 30 },
];
const distributions = [...ESTIMATED.map((name) => ({ name })), ...GIVEN];

async function prepare({ scale }) {
  const valuesIn = (rowsAWindow) => generated({ columns: [COLUMN], rowsAWindow, format: 'parquet' });
  return { path: await valuesIn(Math.ceil(10e6 * scale)), warmUpPath: await valuesIn(100_000) };
}

function ksOf({ items }, law) {
  const fit = items.find(({ distribution }) =>
    Object.entries(law).every(([key, value]) => distribution[key] === value),
  );
  return { value: fit.metrics.ks.value, errorBound: fit.metrics.ks.errorBound ?? fit.errorBound ?? 0 };
}

/** The stored window is a summary, and the file is fitted exactly. */
function agreeOnFits(stored, exact) {
  assert.deepEqual([stored.items.length, exact.items.length], [distributions.length, distributions.length]);
  assert.equal(exact.items[0].distribution.name, 'gamma', 'The law that made the values should fit them best.');
  for (const law of GIVEN) {
    const [near, truth] = [ksOf(stored, law), ksOf(exact, law)];
    const within = Math.abs(near.value - truth.value) <= near.errorBound + 1e-12;
    assert(within, `ks against ${law.name} is ${near.value} for the window, but ${truth.value} for the file.`);
  }
  return { label: 'the exact fit of the file', compared: GIVEN.length };
}

async function fitBothWays(service, path, [ingesting, fittingWindow, fittingFile]) {
  const dataset = await service.register(definitionFor([COLUMN]));
  await ingesting.time(() => service.upload(dataset, path));
  const window = { dataset, column: COLUMN.name, window: new Date(ORIGIN).toISOString(), distributions };
  const form = { columns: [COLUMN.name], distributions };
  return agreeOnFits(
    await fittingWindow.time(() => service.call('POST', '/v1/fit', jsonBody(window))),
    await fittingFile.time(() => service.call('POST', '/v1/fit', formBody(form, path))),
  );
}

function measure({ path, warmUpPath }, options) {
  return during(startService(options), async (service) => {
    const labels = ['Ingesting the window', 'Fitting the stored window', 'Sending the file and fitting it exactly'];
    const newWatches = () => labels.map((label) => stopwatch(label, service));
    let agreement = await fitBothWays(service, warmUpPath, newWatches());
    const watches = newWatches();
    for (let run = 0; run < options.runs(3); run++) agreement = await fitBothWays(service, path, watches);
    const [ingest, window, file] = watches.map((watch) => watch.timing());
    const targets = [
      ratio('Fitting the stored window, over ingesting it', ratioOf(window, ingest), { most: 1.5 }),
      ratio('Fitting the file exactly, over ingesting it', ratioOf(file, ingest)),
    ];
    return { timings: [ingest, window, file], targets, agreements: [agreement] };
  });
}

export const fitting = { prepare, measure };

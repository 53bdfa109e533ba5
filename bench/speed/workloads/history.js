import assert from 'node:assert/strict';
import { metricsFor } from '../../../dist/lib/columns/compare.js';
import { HOUR_MS, ORIGIN, columnsOf, definitionFor, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { ratio } from '../targets.js';
import { ratioOf, secondsOf } from '../timing.js';

const COLUMNS = columnsOf({ rounded: 5 });
/** With `volume`. */
const RESULTS_A_WINDOW = COLUMNS.length * metricsFor('numeric').length + 1;
const FEW = 10_000;
const MANY = 1_000_000;
const PAGE = 100;
const WARM_UPS = 50;
const REQUESTS = 201;

const PAGES = {
  'oldest page': () => ({}),
  'newest page': () => ({ order: 'desc' }),
  'page in the middle': ({ windows }) => ({ from: new Date(ORIGIN + (windows / 2) * HOUR_MS).toISOString() }),
  'one metric of one column': () => ({ column: COLUMNS[2].name, metric: 'psi', order: 'desc' }),
  'drift only': () => ({ status: 'drift', order: 'desc' }),
};

async function historyOf(results) {
  const windows = Math.ceil(results / RESULTS_A_WINDOW);
  return { windows, path: await generated({ columns: COLUMNS, rowsAWindow: 40, windows, windowMs: HOUR_MS }) };
}

async function fill(service, history) {
  const definition = { ...definitionFor(COLUMNS), window: 'hour' };
  // This column always drifts, so that a page of drift is full in both histories.
  definition.columns[0].thresholds = { ks: 0 };
  const name = await service.register(definition);
  await service.upload(name, history.path);
  await service.run(name);
  const [{ count }] = await service.sql('SELECT sum(json_array_length(results))::int AS count FROM column_results');
  assert.equal(count, history.windows * RESULTS_A_WINDOW);
  return { ...history, service, name, count };
}

/** The two histories take turns, request by request. */
async function timePage(page, histories) {
  const sides = histories.map((history) => {
    const path = `/v1/datasets/${history.name}/results?${new URLSearchParams(PAGES[page](history))}`;
    const label = `Among ${history.count.toLocaleString('en')}: ${page}`;
    return { ask: () => history.service.send('GET', path), timing: { label, seconds: [] } };
  });
  for (let request = 0; request < WARM_UPS; request++) {
    for (const { ask } of sides) assert.equal(JSON.parse(await ask()).items.length, PAGE, `The ${page} is not full.`);
  }
  for (let request = 0; request < REQUESTS; request++) {
    for (const { ask, timing } of sides) timing.seconds.push(await secondsOf(ask));
  }
  return sides.map(({ timing }) => timing);
}

async function compareHistories(large, small, { many, few }) {
  const histories = [await fill(large, many), await fill(small, few)];
  const pairs = [];
  for (const page of Object.keys(PAGES)) pairs.push({ page, timings: await timePage(page, histories) });
  const [{ timings, page }] = pairs.toSorted((a, b) => ratioOf(...b.timings) - ratioOf(...a.timings));
  const measure = `A page among many results, over one among few; worst of ${pairs.length} kinds (${page})`;
  return { timings, targets: [ratio(measure, ratioOf(...timings), { most: 2 })] };
}

export const historyPages = {
  prepare: async ({ scale }) => ({ many: await historyOf(Math.max(FEW, MANY * scale)), few: await historyOf(FEW) }),
  measure: (files, options) =>
    during(startService(options), (large) =>
      during(startService(options), (small) => compareHistories(large, small, files)),
    ),
};

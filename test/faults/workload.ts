import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { normalFrom, randomFrom } from '../../bench/detection/random.js';

const WEEK_MS = 7 * 86_400_000;
const FIRST_MONDAY = Date.parse('1990-01-01');
const WEEKS_A_STEP = 3;
const ROWS_A_WEEK = 1000;
const ROWS_A_STEP = WEEKS_A_STEP * ROWS_A_WEEK;
/** Enough small batches for rollups to begin within a window. */
const BURST = 210;
const RECOVERY_MS = 300_000;

const declared = [
  { name: 'price', type: 'numeric', thresholds: { ks: 0.3, psi: 1 } },
  { name: 'weight', type: 'numeric' },
  { name: 'outlet', type: 'categorical' },
];

/** Each dataset's settings, and the number of batches or files that a step's rows are split into. */
export const DATASETS = {
  segmented: { parts: 2, settings: { columns: declared, segments: ['outlet'] } },
  inferred: { parts: 1, settings: {} },
  live: { parts: 6, settings: { columns: declared, window: 'month', baseline: { type: 'rolling', windows: 2 } } },
  files: { parts: 4, settings: { columns: declared } },
  // Days soon make enough history for forecasts, whose state is carried from run to run.
  daily: { parts: 2, settings: { columns: declared, window: 'day' } },
  labelled: {
    parts: 2,
    settings: { columns: declared, model: { task: 'binary', score: 'p', label: 'sold', id: 'order' } },
  },
  // One part, or the alerts would depend on which parts a scheduled run happened to see.
  scheduled: { parts: 1, settings: { columns: declared, paused: false, schedule: '*/2 * * * * *' } },
};

export async function register(fleet, { receiver, folder }) {
  await fleet.put('/v1/channels/mail', { type: 'email', to: ['ops@corp.test'] });
  for (const [name, { settings }] of Object.entries(DATASETS)) {
    const hook = { type: 'webhook', url: `${receiver.url}/${name}` };
    await fleet.put(`/v1/channels/${name}`, hook);
    await fleet.put(`/v1/channels/${name}-incidents`, { ...hook, send: 'incidents' });
    const source = name === 'files' ? { type: 'files', path: join(folder, '*.csv'), settleSeconds: 0 } : 'upload';
    const time = { columns: ['time'] };
    await fleet.register({
      name,
      source,
      time,
      channels: [name, `${name}-incidents`, 'mail'],
      paused: true,
      ...settings,
    });
  }
}

const scoreOf = (order: number) => ((order * 7919) % 1000) / 1000;

/** Labels lag by two weeks: some are for checked windows, and the others race their predictions. */
function labelsOf({ number }) {
  const first = number * ROWS_A_STEP - 2 * ROWS_A_WEEK;
  const orders = Array.from({ length: ROWS_A_STEP }, (_, row) => first + row).filter((order) => order >= 0);
  return orders.map((order) => ({ order, sold: ((order * 104_729) % 997) / 997 < scoreOf(order) }));
}

/** A step's CSV files. Prices jump in its second or third week, so alerts open and close both within and across runs. */
function partsOf({ dataset, number, seed }) {
  const random = randomFrom(seed);
  const normal = normalFrom(random);
  const jump = 1 + Math.floor(2 * random());
  const parts = dataset === 'live' && number % 12 === 1 ? BURST : DATASETS[dataset].parts;
  const files = Array.from({ length: parts }, () => ['time,price,weight,outlet,order,p\n']);
  for (let row = 0; row < ROWS_A_STEP; row++) {
    const time = new Date(FIRST_MONDAY + Math.floor((number * WEEKS_A_STEP + row / ROWS_A_WEEK) * WEEK_MS));
    const price = 50 + 5 * normal() + (Math.floor(row / ROWS_A_WEEK) === jump ? 10 + 5 * number : 0);
    const outlet = ['web', 'shop', 'phone'][Math.floor(3 * random())];
    const order = number * ROWS_A_STEP + row;
    const cells = [time.toISOString(), price.toFixed(2), normal().toFixed(3), outlet, order, scoreOf(order)];
    files[row % parts].push(`${cells.join()}\n`);
  }
  return files.map((lines) => lines.join(''));
}

/** Asks again until `probe` gives something. */
export async function eventually(what: string, probe) {
  for (const end = Date.now() + RECOVERY_MS; Date.now() < end; await sleep(250)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Waited in vain for ${what}.`);
}

/** Does as a careful client would: repeats a request after a lost connection or a 503, and after nothing else. */
export async function insist(fleet, method: string, path: string, body?, headers?) {
  let tries = 0;
  const answer = await eventually(`${method} ${path}`, async () => {
    tries++;
    const reply = await fleet.send(method, path, body, headers).catch(() => undefined);
    return reply?.status !== 503 && reply;
  });
  if (answer.status >= 300) throw new Error(`${method} ${path} answered ${answer.status}: ${answer.text}`);
  return { ...answer, tries };
}

/** Hands over a step's rows. Resolves with the answers to its uploads. */
export function supply(fleet, { folder }, step) {
  const key = { 'idempotency-key': `labels-${step.number}` };
  return Promise.all([
    ...(step.dataset === 'labelled'
      ? [insist(fleet, 'POST', '/v1/datasets/labelled/labels', labelsOf(step), key)]
      : []),
    ...partsOf(step).flatMap((csv, part) => {
      const name = `${step.number}-${part}`;
      if (step.dataset !== 'files')
        return insist(fleet, 'POST', `/v1/datasets/${step.dataset}/batches`, csv, { 'idempotency-key': name });
      writeFileSync(join(folder, `${name}.draft`), csv);
      renameSync(join(folder, `${name}.draft`), join(folder, `${name}.csv`));
      return [];
    }),
  ]);
}

/** Resolves once the rows supplied so far have been checked. */
export async function check(fleet, { dataset }) {
  const get = async (path) => (await insist(fleet, 'GET', path)).body;
  if (dataset === 'scheduled') {
    return eventually('a scheduled run', async () =>
      (await get('/v1/datasets/scheduled/windows?limit=1000')).items.every(({ status }) => status !== 'pending'),
    );
  }
  const { id } = (await insist(fleet, 'POST', `/v1/datasets/${dataset}/runs`, {})).body;
  return eventually(`run ${id} of ${dataset}`, async () => (await get(`/v1/runs/${id}`)).finishedAt);
}

// An installation of the earlier release that has been in use, and the ways to start either release on it.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { asCsv, createTable } from '../conformance/tables.js';
import { weeksOfRows } from '../connectors/probes.js';
import { startProgram } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase } from '../support/database.js';
import { startReceiver } from '../support/receiver.js';
import { inCents, sales } from '../support/sales.js';
import { clientFor, until } from '../support/service.js';
import { ramp, ramps, rowsIn } from '../support/weeks.js';
import { succeed } from './release.js';

export const WEBHOOK_SECRET = `whsec_${btoa('made up for the upgrade')}`;
export const DATASETS = ['orders', 'shops', 'sales', 'exports', 'table'];
export const SALES_DAYS = 40;

export const folder = scratchFolder();
export const tableUrl = await emptyDatabase();
export const receiver = await startReceiver();

const programs = [];
afterAll(() => Promise.all([receiver.close(), ...programs.map((program) => program.stop())]));

/** The command line of the build in `home`, on a data folder. */
export function driftlineIn(home: string, dataDir: string, variables = {}) {
  const main = join(home, 'dist/apps/cli/main.js');
  const env = {
    PORT: '0',
    DRIFTLINE_DATA_DIR: dataDir,
    DRIFTLINE_FILE_ROOTS: folder,
    DRIFTLINE_ALLOW_HOSTS: '127.0.0.1',
    DRIFTLINE_PUBLIC_URL: 'http://driftline.test',
    ...variables,
  };
  function start(...args: string[]) {
    programs.push(startProgram(process.execPath, [main, ...args], { env }));
    return programs.at(-1);
  }
  return {
    start,
    command: (...args: string[]) => succeed(process.execPath, [main, ...args], { env }),
    async serve() {
      const program = start('serve');
      const address = await program.address();
      const key = readFileSync(join(dataDir, 'api-key'), 'utf8').trim();
      const withKey = (other: string) => clientFor(() => address, other);
      return { ...withKey(key), address, key, withKey, stop: program.stop };
    },
  };
}

export const newDataFolder = () => join(scratchFolder(), 'data');

/** `cp` keeps the owner of PostgreSQL's files. */
export function copyOf(dataDir: string): string {
  const copy = newDataFolder();
  execFileSync('cp', ['-a', dataDir, copy]);
  return copy;
}

/** Every list that shows stored data, by path. */
export async function answersOf(service) {
  const lists = [
    ...['datasets', 'alerts', 'silences', 'channels', 'keys'].map((path) => [path]),
    ...DATASETS.flatMap((name) =>
      ['batches', 'windows', 'runs', 'results'].map((list) => [`datasets/${name}/${list}`]),
    ),
    ['datasets/shops/results', { segmentColumn: 'shop' }],
  ];
  const answers = {};
  for (const [path, query] of lists)
    answers[path + (query ? ' by segment' : '')] = await service.list(`/v1/${path}`, query);
  return answers;
}

/** One shop's values move by `shift`. */
export const shopRows = (n: number, shift: number) => [
  ...rowsIn(n, { x: ramp(0, 400), shop: Array(400).fill('web') }),
  ...rowsIn(n, { x: ramp(shift), shop: Array(100).fill('Köln') }),
];

async function fill(service) {
  const x = { name: 'x', type: 'numeric', thresholds: { ks: 0.3 } };
  const common = { time: { columns: ['t'] }, paused: true, columns: [x], thresholds: {}, channels: ['ops'] };
  for (const name of ['ops', 'down']) {
    await service.put(`/v1/channels/${name}`, {
      type: 'webhook',
      url: `${receiver.url}/${name}`,
      secret: WEBHOOK_SECRET,
    });
  }

  await service.register({ ...common, name: 'shops', segments: ['shop'] });
  await service.upload('shops', [...shopRows(0, 0), ...shopRows(1, 50)]);
  // With default settings, and a break that this release calls an incident.
  await service.register({ name: 'sales', time: { columns: ['ts'] }, window: 'day', paused: true, channels: ['ops'] });
  await service.upload('sales', sales(0, SALES_DAYS, inCents(SALES_DAYS - 2)));
  writeFileSync(join(folder, 'first.csv'), asCsv(weeksOfRows(0, 1)));
  await service.register({ ...common, name: 'exports', source: { type: 'files', path: folder, settleSeconds: 0 } });
  await createTable(tableUrl, 'events', weeksOfRows(0, 1));
  await service.register({ ...common, name: 'table', source: { type: 'postgres', url: tableUrl, table: 'events' } });
  await service.register({ ...common, name: 'orders', channels: ['ops', 'down'] });
  await service.upload('orders', ramps([0, 50]));

  await service.post('/v1/silences', { dataset: 'exports', endsAt: '2999-01-01', reason: 'A new supplier' });
  const reader = await service.post('/v1/keys', { name: 'reader', scopes: ['read'], datasets: ['orders'] });
  const revoked = await service.post('/v1/keys', { name: 'revoked', scopes: ['read'] });
  await service.delete(`/v1/keys/${revoked.id}`);
  return { readerKey: reader.key, revokedKey: revoked.key };
}

/** Uses the release in `home`, stops it with a message pending, and backs it up. */
export async function useRelease(home: string) {
  const [dataDir, backup] = [newDataFolder(), join(scratchFolder(), 'before.backup')];
  const release = driftlineIn(home, dataDir);
  const service = await release.serve();
  receiver.answerAlways(({ path }, response) => response.writeHead(path === '/down' ? 503 : 200).end());
  const keys = await fill(service);
  // The pending message comes last, so that its wait for the next attempt is still short.
  for (const name of DATASETS.toReversed()) await service.run(name);
  const deliveries = await until(async () => {
    const all = await service.list('/v1/deliveries');
    return all.every(({ status, lastError }) => status === 'delivered' || lastError) && all;
  });
  const answers = await answersOf(service);
  await service.stop();
  await release.command('backup', backup);
  receiver.answerAlways(200);
  return { dataDir, backup, answers, deliveries, adminKey: service.key, ...keys };
}

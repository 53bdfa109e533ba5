// Needs git with the project's history, the npm registry, Python and PyPI.
import { cpSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { clusterUrl } from '../../lib/platform/embedded/cluster.js';
import { clusterFolder } from '../../lib/platform/embedded/database.js';
import { livePostmaster, readPidFile } from '../../lib/platform/embedded/postmaster.js';
import { startPostgres } from '../../lib/platform/embedded/server.js';
import { packageRoot } from '../../lib/platform/paths.js';
import { asCsv } from '../conformance/tables.js';
import { weeksOfRows } from '../connectors/probes.js';
import { weeklyPrices } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { query } from '../support/database.js';
import { inCents, sales } from '../support/sales.js';
import { until } from '../support/service.js';
import { ramps, week } from '../support/weeks.js';
import {
  DATASETS,
  SALES_DAYS,
  WEBHOOK_SECRET,
  answersOf,
  copyOf,
  driftlineIn,
  folder,
  newDataFolder,
  receiver,
  shopRows,
  tableUrl,
  useRelease,
} from './installation.js';
import { buildRelease, releasePython, succeed } from './release.js';

let release, python, before;
beforeAll(async () => {
  [release, python] = await Promise.all([buildRelease(), releasePython()]);
  before = await useRelease(release);
}, 600_000);

/** Kills the service and its PostgreSQL once a migration has changed the tables, and has not been committed. */
async function killDuringMigration(dataDir: string) {
  const cluster = clusterFolder(dataDir);
  const server = await startPostgres(cluster);
  await query(
    server.url,
    `CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NEW; END';
     CREATE TRIGGER stall BEFORE INSERT ON _prisma_migrations FOR EACH ROW
       WHEN (current_setting('application_name') = 'to-be-killed') EXECUTE FUNCTION stall()`,
  );
  await server.stop();
  const victim = driftlineIn(packageRoot, dataDir, { PGAPPNAME: 'to-be-killed' }).start('serve');
  const [{ pid }] = await until(async () => {
    const { ready, port } = readPidFile(cluster) ?? {};
    const stalled =
      ready &&
      (await query(clusterUrl(cluster, port), "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'"));
    return stalled?.length && stalled;
  }, 120_000);
  await victim.stop('SIGKILL');
  for (const id of [readPidFile(cluster).pid, pid]) process.kill(id, 'SIGKILL');
  await until(() => !livePostmaster(cluster));
}

/** Each gives a data folder for this release to start on. */
const WAYS = {
  'the data folder': async () => copyOf(before.dataDir),
  async 'the backup'() {
    const dataDir = newDataFolder();
    await driftlineIn(packageRoot, dataDir).command('restore', before.backup);
    return dataDir;
  },
  async 'the data folder, after a kill in the middle of its migration'() {
    const dataDir = copyOf(before.dataDir);
    await killDuringMigration(dataDir);
    return dataDir;
  },
};

const upgraded = new Map();

describe.each(Object.keys(WAYS))('started on what 0.1.0 left: %s', (way) => {
  let service, heardBefore;
  const heard = () => receiver.requests.slice(heardBefore);
  const allSent = () => until(async () => (await service.list('/v1/deliveries', { status: 'pending' })).length === 0);

  beforeAll(async () => {
    const dataDir = await WAYS[way]();
    upgraded.set(way, dataDir);
    heardBefore = receiver.requests.length;
    service = await driftlineIn(packageRoot, dataDir).serve();
  });
  afterAll(() => service?.stop());

  test('every dataset, batch, result, alert, silence, channel and key is still there', async () => {
    const answers = await answersOf(service);
    for (const [path, items] of Object.entries(before.answers)) {
      expect(items, `${path} in 0.1.0`).not.toEqual([]);
      expect(answers[path], path).toMatchObject(items);
    }
    const statusWith = async (key) => (await service.withKey(key).send('GET', '/v1/datasets/orders')).status;
    const statuses = await Promise.all([before.adminKey, before.readerKey, before.revokedKey].map(statusWith));
    expect(statuses).toEqual([200, 200, 401]);
  });

  test('the pending message goes out once, under its id and with the stored secret, and nothing old is announced', async () => {
    await service.put('/v1/channels/pager', { type: 'webhook', url: `${receiver.url}/pager`, send: 'incidents' });
    await service.patch('/v1/datasets/sales', { channels: ['ops', 'pager'] });
    for (const name of DATASETS) await service.run(name);
    await allSent();

    const pending = before.deliveries.filter(({ status }) => status === 'pending');
    expect(heard().map(({ path, headers }) => [path, headers['webhook-id']])).toEqual([['/down', pending[0].id]]);
    const [{ body, headers }] = heard();
    expect(new Webhook(WEBHOOK_SECRET).verify(body, headers)).toMatchObject({ type: 'drift.detected' });
    expect(await service.list('/v1/deliveries')).toHaveLength(before.deliveries.length);
    const firing = (alerts) =>
      alerts.filter(({ dataset }) => dataset !== 'sales').map(({ id, status }) => [id, status]);
    expect(firing(await service.list('/v1/alerts'))).toEqual(firing(before.answers.alerts));
    expect(await service.list('/v1/incidents', { dataset: 'sales' })).toMatchObject([{ status: 'firing' }]);
  });

  test('the next window is checked, from every source, and its news is sent', async () => {
    await service.upload('orders', ramps([100], 2));
    await service.upload(
      'shops',
      [2, 3, 4].flatMap((n) => shopRows(n, 50)),
    );
    await service.upload('sales', sales(SALES_DAYS, SALES_DAYS + 1, inCents(0)));
    const next = join(folder, 'next.csv');
    writeFileSync(next, asCsv(weeksOfRows(2)));
    await query(tableUrl, "INSERT INTO events SELECT t + interval '14 days', x FROM events WHERE t < $1", [week(1)]);
    // The next way begins with the same sources.
    onTestFinished(async () => {
      rmSync(next);
      await query(tableUrl, 'DELETE FROM events WHERE t >= $1', [week(2)]);
    });
    for (const name of DATASETS) {
      await service.run(name);
      const [latest, was] = [await service.results(name), before.answers[`datasets/${name}/results`]].map(
        (results) => results.findLast(({ value }) => value !== null).windowStart,
      );
      expect(latest > was, name).toBe(true);
    }
    await allSent();
    const ofShops = before.answers.alerts.find(({ dataset }) => dataset === 'shops');
    expect(ofShops).toMatchObject({ status: 'firing', segment: { value: 'Köln' } });
    const resolved = heard().filter(({ json }) => json.type === 'drift.resolved' && json.data.dataset === 'shops');
    expect(resolved.map(({ json }) => json.data.alerts)).toMatchObject([[{ id: ofShops.id }]]);
  });
});

describe('on an upgraded data folder', () => {
  let service, answers, dataDir;
  beforeAll(async () => {
    dataDir = upgraded.get('the data folder');
    service = await driftlineIn(packageRoot, dataDir).serve();
    answers = await answersOf(service);
    await service.stop();
  });

  test('0.1.0 refuses to start, and changes nothing', async () => {
    const { code, stdout, stderr } = await driftlineIn(release, dataDir).start('serve').ended;
    expect([code, stdout + stderr]).toEqual([2, expect.stringContaining('comes from a newer release')]);
    service = await driftlineIn(packageRoot, dataDir).serve();
    expect(await answersOf(service)).toEqual(answers);
  });

  test('the command line of 0.1.0 works', async () => {
    const [csv, definitions] = ['prices.csv', 'prices.json'].map((name) => join(scratchFolder(), name));
    const columns = [{ name: 'price', type: 'numeric', thresholds: { ks: 0.3 } }];
    writeFileSync(csv, weeklyPrices([0, 0, 50]));
    writeFileSync(
      definitions,
      JSON.stringify({ datasets: [{ name: 'prices', time: { columns: ['time'] }, columns, paused: true }] }),
    );
    const { command } = driftlineIn(release, dataDir, {
      DRIFTLINE_URL: service.address,
      DRIFTLINE_API_KEY: service.key,
    });
    await command('apply', definitions);
    await command('push', 'prices', csv);
    await command('run', 'prices', '--wait');
    expect(await command('results', 'prices')).toMatch(/price +ks .*DRIFT/);
    const { items } = JSON.parse(await command('results', 'prices', '--status', 'drift', '--metric', 'ks', '--json'));
    expect(items).toMatchObject([{ column: 'price', value: 0.5 }]);
    await service.stop();
  });
});

test('the Python client of 0.1.0 passes its own tests against this service', async () => {
  // Those tests start the service that is built beside them.
  const home = scratchFolder();
  const client = join(home, 'clients/python');
  cpSync(join(release, 'clients/python'), client, { recursive: true });
  symlinkSync(join(packageRoot, 'dist'), join(home, 'dist'));
  const env = { PYTHONPATH: join(client, 'src') };
  expect(await succeed(python, ['-m', 'pytest', '--quiet'], { cwd: client, env })).toMatch(/\d+ passed/);
});

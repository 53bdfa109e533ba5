import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { getDataset, openSource } from '../../lib/datasets/dataset.js';
import { readArchive } from '../../lib/platform/backup/archive.js';
import { restoreBackup } from '../../lib/platform/backup/restore.js';
import { saveBackup } from '../../lib/platform/backup/save.js';
import { emptyDatabase, query } from '../support/database.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { ramps } from '../support/weeks.js';
import { UNRELEASED, fixturePath, readFixture, releases, rewriting, version, writeFixture } from './releases.js';
import { MAIL_FROM, RETRIED, listAt, liveThroughStory } from './story.js';

/** Its rows last only as long as a run. */
const PASSING_TABLE = 'run_tasks';

beforeAll(async () => {
  const release = rewriting ? version : UNRELEASED;
  const { config, answers, secrets } = await liveThroughStory();
  const { databaseUrl, apiKey, secretKey } = config;
  await saveBackup(databaseUrl, { apiKey, secretKey }, fixturePath(release, 'data.backup'));
  writeFixture('answers.json', answers, 2, release);
  writeFixture('secrets.json', secrets, 1, release);
});

describe.each(rewriting ? releases : [...releases, UNRELEASED])('the data that %s stored', (release) => {
  let databaseUrl, header, answers, secrets, receiver, mailbox, service;
  const start = (roles) =>
    testService({ databaseUrl, ...header.keys, roles, smtpUrl: mailbox.url, mailFrom: MAIL_FROM });

  beforeAll(async () => {
    [answers, secrets] = ['answers.json', 'secrets.json'].map((name) => readFixture(release, name));
    [databaseUrl, receiver, mailbox] = [await emptyDatabase(), await startReceiver(), await startMailbox()];
    await readArchive(fixturePath(release, 'data.backup'), (archive) => {
      header = archive.header;
      return restoreBackup(databaseUrl, archive, () => {});
    });
    // No worker yet, which would call the ports that the story's receivers had.
    service = await start(['api']);
  });
  afterAll(() => Promise.all([receiver?.close(), mailbox?.close()]));

  test('fills every table', async () => {
    for (const { name } of header.tables.filter((table) => table.name !== PASSING_TABLE)) {
      expect(await query(databaseUrl, `SELECT FROM "${name}" LIMIT 1`), name).toHaveLength(1);
    }
  });

  test('is shown as it was then', async () => {
    for (const [path, items] of Object.entries(answers)) {
      // Links begin with the address of the day.
      const rebased = JSON.stringify(items).replace(/http:\/\/127\.0\.0\.1:\d+(?=\/#)/g, service.address);
      expect(await listAt(service, path), path).toMatchObject(JSON.parse(rebased));
    }
  });

  test('keeps its folders to the kinds of file that they read', async () => {
    const sources = (await service.list('/v1/datasets')).map(({ source }) => source);
    const folder = sources.find(({ type }) => type === 'files');
    expect(folder.extensions?.includes('zip')).toBe(release === '0.1.0' ? false : undefined);
  });

  test('has keys, credentials and idempotency keys that still work', async () => {
    const statusOf = async (key, name) => (await service.withKey(key).send('GET', `/v1/datasets/${name}`)).status;
    expect(await statusOf(secrets.readerKey, 'orders')).toBe(200);
    expect(await statusOf(secrets.readerKey, 'visits')).toBeOneOf([403, 404]);
    expect(await statusOf(secrets.revokedKey, 'orders')).toBe(401);
    expect(openSource(service.context, await getDataset(service.context, 'table')).url).toBe(secrets.tableUrl);
    const retried = await service.send('POST', '/v1/datasets/orders/batches', RETRIED.body, RETRIED.headers);
    expect(retried.status).toBe(200);
    expect(answers['datasets/orders/batches'].map(({ id }) => id)).toContain(retried.body.id);
  });

  describe('with a worker', () => {
    beforeAll(async () => {
      for (const name of ['ops', 'down', 'gone']) {
        await service.put(`/v1/channels/${name}`, { type: 'webhook', url: `${receiver.url}/${name}` });
      }
      await service.close();
      service = await start(['api', 'worker']);
    });

    test('sends the waiting message under its id, signed with the stored secret', async () => {
      const waiting = answers.deliveries.find(({ status }) => status === 'pending');
      const [{ body, headers }] = await receiver.waitFor(1);
      expect(headers['webhook-id']).toBe(waiting.id);
      expect(new Webhook(secrets.webhookSecret).verify(body, headers)).toMatchObject({ type: 'drift.detected' });
    });

    test.each(['orders', 'visits', 'scores', 'live'])('scores %s alike from its stored profiles', async (name) => {
      await service.patch(`/v1/datasets/${name}`, { minRows: 11 });
      expect((await service.run(name)).windowsChecked).toBe(answers[`datasets/${name}/windows`].length);
      const scoresIn = (results) =>
        results
          .filter(({ metric }) => ['kl', 'ks', 'psi', 'tv', 'null_rate', 'volume'].includes(metric))
          .map(({ windowStart, column, metric, value, rows, exact }) => [
            `${windowStart} ${column} ${metric}`,
            { value: value?.toPrecision(9), rows, exact },
          ]);
      const stored = scoresIn(answers[`datasets/${name}/results`]);
      expect(stored.some(([, { value }]) => value > 0)).toBe(true);
      expect(Object.fromEntries(scoresIn(await service.results(name)))).toMatchObject(Object.fromEntries(stored));
    });

    test('resolves the alert that was firing, and announces nothing twice', async () => {
      const firing = answers.alerts.find(({ dataset, status }) => dataset === 'orders' && status === 'firing');
      await service.upload('orders', ramps([100, 100, 100], 6));
      await service.run('orders');
      expect(await service.get(`/v1/alerts/${firing.id}`)).toMatchObject({ status: 'resolved', note: firing.note });
      await until(() => mailbox.messages.length > 0, 30_000);
      const types = (await service.list('/v1/deliveries', { channel: 'mail' })).map(({ type }) => type);
      expect(types.sort()).toEqual(['drift.detected', 'drift.resolved']);
    });
  });
});

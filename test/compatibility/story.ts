// A short life of one installation, on made-up data, which leaves something in every table.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getDataset } from '../../lib/datasets/dataset.js';
import { rollUp } from '../../lib/ingest/batches/rollups.js';
import { applyRetention } from '../../lib/runs/retention.js';
import { DAY_MS } from '../../lib/windows/durations.js';
import { MODEL, labelsOf, loans as loansIn, unlabelled } from '../models/loans.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { inCents, sales } from '../support/sales.js';
import { testService, until } from '../support/service.js';
import { ramp, ramps, rowsIn, week } from '../support/weeks.js';

export const MAIL_FROM = 'driftline@example.com';

/** Sent once by the story, and again by a client that retries after the upgrade. */
export const RETRIED = { body: 't,x\n2025-01-06T08:00:00Z,1\n', headers: { 'idempotency-key': 'sent-before' } };

const x = { name: 'x', type: 'numeric', thresholds: { ks: 0.3 } };
const timed = { time: { columns: ['t'] }, paused: true };

/** Fixed thresholds: a resolved alert, a firing one, and a message for each state of delivery. */
async function orders(service) {
  const channels = ['ops', 'down', 'gone', 'mail'];
  await service.register({ name: 'orders', ...timed, columns: [x], thresholds: {}, channels });
  await service.upload('orders', RETRIED.body, {}, RETRIED.headers);
  await service.upload('orders', ramps([0, 50, 50, 50, 50, 100]));
  await service.run('orders');
  const [firing] = await service.alerts('orders', { status: 'firing' });
  await service.post(`/v1/alerts/${firing.id}/acknowledge`, { note: 'A new price list 📈' });
}

/** Inferred columns, segments, learned thresholds, missing cells, and days in a zone. */
async function visits(service) {
  const time = { columns: ['day'], zone: 'Europe/Berlin' };
  await service.register({ name: 'visits', time, window: 'day', paused: true, segments: ['shop'], minRows: 10 });
  const lines = [29, 30, 31].flatMap((day) =>
    ramp(day, 40).map((value, row) => `${day}.03.2025;${row % 13 ? value + 0.25 : 'NA'};${row % 2 ? 'Köln' : 'web'}`),
  );
  await service.upload('visits', ['day;seconds;shop', ...lines].join('\n'));
  await service.run('visits');
}

/** Reference data, a distribution as baseline, and profiles past the exact limit. */
async function scores(service) {
  const columns = [
    { name: 'score', type: 'numeric' },
    { name: 'rank', type: 'numeric', baseline: { type: 'distribution', name: 'normal', mean: 50, sd: 30 } },
    { name: 'user', type: 'categorical' },
  ];
  await service.register({ name: 'scores', ...timed, baseline: 'reference', exactLimit: 16, columns });
  const rows = (from) =>
    rowsIn(0, { score: ramp(from).map(Math.sqrt), rank: ramp(), user: ramp().map((n) => `u${Math.max(n, 60)}`) });
  await service.upload('scores', rows(0), { role: 'reference' });
  await service.upload('scores', rows(7));
  await service.run('scores');
}

/** Many small batches, summed into a rollup. */
async function live(service) {
  await service.register({ name: 'live', paused: true, columns: [x] });
  await service.upload(
    'live',
    ramp().map((value) => ({ x: value })),
    { at: week(0) },
  );
  for (const value of ramp(0, 20)) await service.upload('live', [{ x: value }, { x: value + 1 }], { at: week(1) });
  await rollUp(service.context, (await getDataset(service.context, 'live')).id, Date.parse(week(1)));
  await service.run('live');
}

/** An incident that only forecasts find, and its message. */
async function prices(service) {
  await service.register({
    name: 'prices',
    time: { columns: ['ts'] },
    window: 'day',
    paused: true,
    channels: ['pager'],
  });
  await service.upload('prices', sales(0, 24, inCents(23)));
  await service.run('prices');
}

/** Late labels, for predictions that are still kept and for those whose ids have been forgotten. */
async function loans(service) {
  const now = service.context.clock();
  await service.register({ name: 'loans', ...timed, model: { ...MODEL, keepDays: 1 } });
  for (const n of [0, 1]) {
    service.setTime(now - (1 - n) * 2 * DAY_MS);
    await service.upload('loans', unlabelled(loansIn(n)));
    await service.post('/v1/datasets/loans/labels', labelsOf(loansIn(n)));
  }
  await applyRetention(service.context);
  await service.run('loans');
}

/** Sources that are pulled. Returns the table's URL, which holds a password. */
async function pulled(service) {
  const [folder] = service.config.fileRoots;
  const rows = ramps([0, 10]);
  writeFileSync(join(folder, 'export.json'), JSON.stringify(rows));
  const source = { type: 'files', path: join(folder, '*.json'), settleSeconds: 0 };
  await service.register({ name: 'exports', ...timed, columns: [x], source });
  await service.run('exports');

  const url = await emptyDatabase();
  await query(url, 'CREATE TABLE sales (t timestamptz, x float8)');
  await query(url, 'INSERT INTO sales SELECT * FROM json_populate_recordset(null::sales, $1)', [JSON.stringify(rows)]);
  await service.register({ name: 'table', ...timed, columns: [x], source: { type: 'postgres', url, table: 'sales' } });
  await service.run('table');
  return url;
}

/** Every list that shows stored data, by path. */
async function answersOf(service) {
  const names = (await service.list('/v1/datasets')).map(({ name }) => name);
  const paths = [
    ...['datasets', 'alerts', 'incidents', 'silences', 'channels', 'deliveries', 'keys'],
    ...names.flatMap((name) => ['batches', 'windows', 'runs', 'results'].map((list) => `datasets/${name}/${list}`)),
    'datasets/visits/results?segmentColumn=shop&metric=ks',
    'datasets/loans/labels',
    'datasets/loans/performance',
  ];
  const answers = {};
  for (const path of paths) answers[path] = await listAt(service, path);
  return answers;
}

export function listAt(service, pathAndQuery: string) {
  const [path, search] = pathAndQuery.split('?');
  return service.list(`/v1/${path}`, Object.fromEntries(new URLSearchParams(search)));
}

/** Returns the stopped service's settings, what its API showed, and the secrets that it holds. */
export async function liveThroughStory() {
  const [receiver, mailbox] = [await startReceiver(), await startMailbox()];
  const statuses = { '/ops': 200, '/down': 503, '/gone': 410 };
  receiver.answerAlways(({ path }, response) => response.writeHead(statuses[path]).end());
  const service = await testService({ smtpUrl: mailbox.url, mailFrom: MAIL_FROM, fileRoots: [scratchFolder()] });

  const webhookSecret = `whsec_${btoa('made up for the fixture')}`;
  for (const name of ['ops', 'down', 'gone']) {
    const settings = { type: 'webhook', url: `${receiver.url}/${name}`, secret: webhookSecret };
    await service.put(`/v1/channels/${name}`, { ...settings, headers: { 'x-team': 'data' } });
  }
  await service.put('/v1/channels/pager', { type: 'webhook', url: `${receiver.url}/ops`, send: 'incidents' });
  await service.put('/v1/channels/mail', { type: 'email', to: ['ops@example.com'] });
  await service.put('/v1/channels/chat', { type: 'slack', url: `${receiver.url}/never-called` });

  for (const chapter of [loans, orders, visits, scores, live, prices]) await chapter(service);
  const tableUrl = await pulled(service);
  await service.register({ name: 'empty', schedule: '0 6 1 7 *' });
  await service.post('/v1/silences', { dataset: 'visits', endsAt: '2026-02-01', reason: 'Refit' });
  const reader = await service.post('/v1/keys', { name: 'reader', scopes: ['read'], datasets: ['orders'] });
  const revoked = await service.post('/v1/keys', { name: 'revoked', scopes: ['ingest', 'read'] });
  await service.delete(`/v1/keys/${revoked.id}`);
  await until(async () =>
    (await service.list('/v1/deliveries')).every(({ status, lastError }) => status === 'delivered' || lastError),
  );

  const answers = await answersOf(service);
  await Promise.all([service.close(), receiver.close(), mailbox.close()]);
  const secrets = { webhookSecret, tableUrl, readerKey: reader.key, revokedKey: revoked.key };
  return { config: service.config, answers, secrets };
}

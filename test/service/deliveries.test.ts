import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { driftingDataset } from '../support/drifting.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';

const [receiver, stuck, mailbox] = await Promise.all([startReceiver(), startReceiver(), startMailbox()]);
const service = await testService({ smtpUrl: mailbox.url });
afterAll(() => Promise.all([receiver.close(), stuck.close(), mailbox.close()]));

const list = (query = {}) => service.list('/v1/deliveries', query);
const reaching = (status, query) => until(async () => (await list({ ...query, status }))[0]);

async function hookOf(name) {
  return service.put(`/v1/channels/${name}`, { type: 'webhook', url: `${receiver.url}/${name}` });
}

const callsTo = (name) => receiver.requests.filter(({ path }) => path === `/${name}`);

let run;
let secret;

beforeAll(async () => {
  stuck.answerAlways('hang');
  await service.put('/v1/channels/stuck', { type: 'webhook', url: stuck.url });
  await service.put('/v1/channels/mail', { type: 'email', to: ['ops@corp.test'] });
  await service.put('/v1/channels/chat', { type: 'slack', url: `${receiver.url}/chat` });
  ({ secret } = await hookOf('hook'));
  run = await driftingDataset(service, 'power', ['stuck', 'mail', 'chat', 'hook']);
  await until(async () => (await list({ status: 'delivered' })).length === 3);
});

it('takes an alert to every kind of channel while another hangs', async () => {
  const [alert] = await service.alerts('power');
  const [{ body, headers }] = callsTo('hook');
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({
    type: 'drift.detected',
    data: { dataset: 'power', runId: run.id, total: 1, alerts: [alert] },
  });
  for (const text of [mailbox.messages[0].text, callsTo('chat')[0].body]) {
    for (const fact of [alert.summary, alert.url, 'ks 0.5, above the threshold of 0.3']) expect(text).toContain(fact);
  }
  expect(await list({ channel: 'stuck' })).toMatchObject([{ status: 'pending', attempts: 0 }]);
});

it('lists deliveries newest first, filtered and in pages', async () => {
  const channels = async (query) => (await list(query)).map(({ channel }) => channel);
  expect(await channels({ runId: run.id, limit: '3' })).toEqual(['hook', 'chat', 'mail', 'stuck']);
  expect(await channels({ dataset: 'power', status: 'pending', type: 'drift.detected' })).toEqual(['stuck']);
  expect(await channels({ type: 'run.failed' })).toEqual([]);
  expect(await channels({ dataset: 'unknown' })).toEqual([]);
  const [{ headers, json }] = callsTo('hook');
  expect((await service.get(`/v1/deliveries/${headers['webhook-id']}`)).message).toEqual(json);
});

it('retries with no request, as time passes', async () => {
  await hookOf('flaky');
  receiver.answerNext(503);
  await driftingDataset(service, 'taxi', ['flaky']);
  const { nextAttemptAt } = await until(async () =>
    (await list({ channel: 'flaky' })).find(({ attempts }) => attempts),
  );
  service.setTime(nextAttemptAt);
  expect(await reaching('delivered', { channel: 'flaky' })).toMatchObject({ attempts: 2, deliveredAt: nextAttemptAt });
});

it('shows a permanent failure, and replays it under the same id', async () => {
  await hookOf('gone');
  receiver.answerNext(410);
  await driftingDataset(service, 'bikes', ['gone']);
  const { id, lastError } = await reaching('failed', { channel: 'gone' });
  expect(lastError).toBe('HTTP 410 Gone');

  const replay = () => service.send('POST', `/v1/deliveries/${id}/retry`);
  expect(await replay()).toMatchObject({ status: 202, body: { id } });
  await reaching('delivered', { channel: 'gone' });
  expect(callsTo('gone').map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);

  await service.patch('/v1/datasets/bikes', { channels: [] });
  await service.delete('/v1/channels/gone');
  expect((await replay()).status).toBe(409);
});

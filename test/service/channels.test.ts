import { Webhook } from 'standardwebhooks';
import { afterAll, describe, expect, it } from 'vitest';
import { channelsBySend } from '../../lib/notify/channel-store.js';
import { query } from '../support/database.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';

const [receiver, mailbox] = await Promise.all([startReceiver(), startMailbox()]);
const service = await testService({ roles: ['api'], smtpUrl: mailbox.url });
afterAll(() => Promise.all([receiver.close(), mailbox.close()]));

const hook = { type: 'webhook', url: `${receiver.url}/in` };

async function testCall(name) {
  expect(await service.post(`/v1/channels/${name}/test`)).toMatchObject({ status: 'delivered' });
  return receiver.requests.at(-1);
}

async function refusal(body, name = 'refused') {
  const answer = await service.send('PUT', `/v1/channels/${name}`, body);
  expect(answer.status).toBe(400);
  return answer.body.detail;
}

describe("a webhook's secret", () => {
  it('is made once, shown once and kept, even when first requests race', async () => {
    const answers = await Promise.all([1, 2, 3].map(() => service.send('PUT', '/v1/channels/made', hook)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 201]);
    const shown = answers.flatMap(({ body }) => body.secret ?? []);
    expect(shown).toEqual([expect.stringMatching(/^whsec_/)]);
    await service.put('/v1/channels/made', { ...hook, url: `${receiver.url}/moved` });
    const { body, headers } = await testCall('made');
    expect(new Webhook(shown[0]).verify(body, headers)).toMatchObject({ type: 'channel.test' });
  });

  it('can be replaced', async () => {
    const secret = `whsec_${Buffer.alloc(24, 7).toString('base64')}`;
    await service.put('/v1/channels/given', hook);
    expect(await service.put('/v1/channels/given', { ...hook, secret })).not.toHaveProperty('secret');
    const { body, headers } = await testCall('given');
    expect(new Webhook(secret).verify(body, headers)).toMatchObject({ data: { channel: 'given' } });
  });
});

describe('credentials', () => {
  const url = `${receiver.url.replace('//', '//me:hidden-password@')}/in?code=hidden-query&hidden-flag`;
  const guarded = { type: 'webhook', url, headers: { 'X-Token': 'hidden-header' } };

  it('are neither shown nor stored readable, and survive sending an answer back', async () => {
    await service.put('/v1/channels/guarded', guarded);
    await service.put('/v1/channels/chat', { type: 'slack', url: `${receiver.url}/services/hidden-path` });
    const answers = [await service.list('/v1/channels'), await query(service.config.databaseUrl, 'TABLE channels')];
    for (const name of ['guarded', 'chat']) {
      const shown = await service.get(`/v1/channels/${name}`);
      expect(await service.put(`/v1/channels/${name}`, shown)).toEqual(shown);
      answers.push(shown);
    }
    expect(JSON.stringify(answers)).not.toMatch(/hidden|whsec_/);
    expect(await testCall('guarded')).toMatchObject({
      path: '/in?code=hidden-query&hidden-flag',
      headers: { 'x-token': 'hidden-header', authorization: `Basic ${btoa('me:hidden-password')}` },
    });
    expect(await testCall('chat')).toMatchObject({
      path: '/services/hidden-path',
      json: { blocks: expect.any(Array) },
    });
  });

  it('are not carried to another channel or host, and a mask is never stored as one', async () => {
    const { type, url, headers } = await service.put('/v1/channels/kept', guarded);
    expect(await refusal({ type, url })).toMatch(/^url: .*full URL/);
    expect(await refusal({ ...hook, headers })).toMatch(/^headers.X-Token: .*none/);
    expect(await refusal({ type, url: 'https://other.test/', headers }, 'kept')).toMatch(/another host/);
  });
});

describe('a secret that a type declares', () => {
  const pager = { type: 'pagerduty', routingKey: 'hidden-key', url: `${receiver.url}/v2/enqueue` };

  it('is masked, and kept when the answer is sent back', async () => {
    const teams = { type: 'teams', url: `${receiver.url}/workflows/hidden-path?sig=hidden-query` };
    for (const [name, body] of Object.entries({ pager, teams })) {
      const shown = await service.put(`/v1/channels/${name}`, body);
      expect(shown.send).toBe('incidents');
      expect(await service.put(`/v1/channels/${name}`, shown)).toEqual(shown);
    }
    expect(JSON.stringify(await query(service.config.databaseUrl, 'TABLE channels'))).not.toContain('hidden');
    expect((await testCall('pager')).json.routing_key).toBe('hidden-key');
    expect((await testCall('teams')).path).toBe('/workflows/hidden-path?sig=hidden-query');
  });

  it('is not passed to another host', async () => {
    const shown = await service.put('/v1/channels/pager', pager);
    expect(await refusal({ ...shown, url: 'https://other.test/' }, 'pager')).toMatch(/^routingKey: .*another host/);
    expect(await refusal({ ...pager, routingKey: '***' })).toMatch(/^routingKey: .*none/);
  });
});

it('describes every type well enough to build its form', async () => {
  const { paths } = await service.get('/openapi.json');
  const { oneOf, anyOf } = paths['/v1/channels/{name}'].put.requestBody.content['application/json'].schema;
  const secrets = [];
  for (const { title, properties } of oneOf ?? anyOf) {
    const { type, name, createdAt, updatedAt, ...fields } = properties;
    expect(title).toMatch(/^[A-Z]/);
    for (const [key, field] of Object.entries(fields)) {
      expect(field, `${title} ${key}`).toMatchObject({ title: expect.any(String), description: expect.any(String) });
      if (field.format === 'password') secrets.push(`${title} ${key}`);
    }
  }
  const known = ['Webhook secret', 'Slack url', 'Microsoft Teams url', 'PagerDuty routingKey'];
  expect(secrets).toEqual(expect.arrayContaining(known));
});

it.each([
  [{ type: 'teams', url: hook.url, send: 'alerts' }, /send.*incidents/],
  [{ type: 'pagerduty', url: hook.url, routingKey: 'two words' }, /routingKey.*integration key/],
  [{ type: 'pagerduty', url: hook.url.replace('127.0.0.1', '[::1]'), routingKey: 'key' }, /DRIFTLINE_ALLOW_HOSTS/],
  [{ type: 'pager' }, /type.*email.*webhook.*slack/],
  [{ ...hook, secrets: 'x' }, /secrets/],
  [{ ...hook, name: 'other' }, /^name/],
  [{ ...hook, url: 'ftp://hook.test/' }, /url.*https/],
  [{ ...hook, url: 'hook.test' }, /url.*https/],
  [{ ...hook, url: receiver.url.replace('127.0.0.1', '[::1]') }, /^url.*DRIFTLINE_ALLOW_HOSTS/],
  [{ ...hook, secret: 'password' }, /secret.*whsec_/],
  [{ ...hook, headers: { 'X-A': 'b\r\nX-C: d' } }, /X-A.*ASCII/],
  [{ ...hook, headers: { 'Webhook-Id': 'x' } }, /Webhook-Id.*set by Driftline/],
  [{ ...hook, headers: { 'X A': 'x' } }, /not a header name/],
  [{ type: 'email', to: [] }, /^to/],
  [{ type: 'email', to: ['a@corp.test\r\nBcc: b@corp.test'] }, /bare address/],
  [{ type: 'email', to: ['a@corp.test, b@corp.test'] }, /bare address/],
])('refuses a bad channel, naming the cause (%#)', async (body, detail) => {
  expect(await refusal(body)).toMatch(detail);
  expect((await service.send('GET', '/v1/channels/refused')).status).toBe(404);
});

it('refuses email without a mail server, and loopback unless allowed', async () => {
  const bare = await testService({ roles: ['api'], allowHosts: [], databaseUrl: service.config.databaseUrl });
  const detail = async (body) => (await bare.send('PUT', '/v1/channels/refused', body)).body.detail;
  expect(await detail({ type: 'email', to: ['a@corp.test'] })).toContain('SMTP_URL');
  expect(await detail(hook)).toContain('DRIFTLINE_ALLOW_HOSTS');
  expect(await detail({ ...hook, type: 'slack' })).toContain('DRIFTLINE_ALLOW_HOSTS');
});

it("reports the receiver's answer to a test", async () => {
  await service.put('/v1/channels/tried', hook);
  receiver.answerNext({ status: 403, body: 'invalid_token' });
  const failed = { status: 'failed', answer: 'HTTP 403 Forbidden: invalid_token' };
  expect(await service.post('/v1/channels/tried/test')).toMatchObject(failed);

  await service.put('/v1/channels/tried', { type: 'email', to: ['ops@corp.test'] });
  expect((await service.post('/v1/channels/tried/test')).answer).toMatch(/^SMTP 250/);
  expect(mailbox.messages).toMatchObject([{ subject: '[Driftline] Test of channel tried' }]);
});

it('deletes a channel only once no dataset names it', async () => {
  await service.put('/v1/channels/used', hook);
  await service.register({ name: 'user', channels: ['used'] });
  const remove = () => service.send('DELETE', '/v1/channels/used');
  expect(await remove()).toMatchObject({ status: 409, body: { detail: expect.stringContaining('user') } });
  await service.patch('/v1/datasets/user', { channels: [] });
  expect([(await remove()).status, (await remove()).status]).toEqual([204, 404]);
});

it('sends alerts unless the channel asks for incidents, also when it was stored without a choice', async () => {
  expect(await service.put('/v1/channels/on-alerts', hook)).toMatchObject({ send: 'alerts' });
  await service.put('/v1/channels/switched', hook);
  await service.put('/v1/channels/switched', { ...hook, send: 'incidents' });
  expect(await service.get('/v1/channels/switched')).toMatchObject({ send: 'incidents' });
  await service.put('/v1/channels/old', { ...hook, send: 'incidents' });
  await query(service.config.databaseUrl, `UPDATE channels SET settings = settings::jsonb - 'send' WHERE name = 'old'`);
  expect(await service.get('/v1/channels/old')).toMatchObject({ send: 'alerts' });
  const names = ['switched', 'old', 'on-alerts'];
  expect(await service.context.db.prisma.$transaction((tx) => channelsBySend(tx, names))).toEqual({
    alerts: ['old', 'on-alerts'],
    incidents: ['switched'],
  });
});

it('lists channels by name, a page at a time', async () => {
  for (const name of ['page-b', 'page-c', 'page-a']) await service.put(`/v1/channels/${name}`, hook);
  const names = (await service.list('/v1/channels', { limit: '2' })).map(({ name }) => name);
  expect(names.filter((name) => name.startsWith('page-'))).toEqual(['page-a', 'page-b', 'page-c']);
});

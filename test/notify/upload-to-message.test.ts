import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { scratchFolder } from '../support/config.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { fakePagerDuty, fakeSlack, fakeTeams, ROUTING_KEY } from './services.js';

const [receiver, mailbox, root] = [await startReceiver(), await startMailbox(), scratchFolder()];
const service = await testService({ smtpUrl: mailbox.url, fileRoots: [root] });
afterAll(() => Promise.all([receiver.close(), mailbox.close()]));

const fakes = { pagerduty: fakePagerDuty(), slack: fakeSlack(), teams: fakeTeams() };
const channels = ['email', 'webhook', 'slack', 'teams', 'pagerduty'];

/** Waits until every delivery has been tried, and expects that all were taken. */
async function delivered() {
  await until(async () => (await service.list('/v1/deliveries')).every(({ attempts }) => attempts > 0));
  expect((await service.list('/v1/deliveries')).filter(({ status }) => status !== 'delivered')).toEqual([]);
}

beforeAll(async () => {
  receiver.answerAlways((request, response) =>
    request.path === '/webhook' ? response.end() : fakes[request.path.slice(1)].answer(request, response),
  );
  for (const type of channels) {
    const target = type === 'email' ? { to: ['ops@corp.test'] } : { url: `${receiver.url}/${type}` };
    const key = type === 'pagerduty' ? { routingKey: ROUTING_KEY } : {};
    await service.put(`/v1/channels/${type}`, { type, send: 'incidents', ...target, ...key });
  }
});

it('tells every type of a failed run, and resolves its page when a run succeeds', async () => {
  const path = join(root, 'exports');
  mkdirSync(path);
  await service.register({ name: 'exports', source: { type: 'files', path }, paused: true, channels });
  rmSync(path, { recursive: true });
  expect(await service.tryRun('exports')).toMatchObject({ status: 'failed' });
  await delivered();
  expect(await service.list('/v1/deliveries', { type: 'run.failed' })).toHaveLength(channels.length);
  expect([...fakes.pagerduty.open.keys()]).toEqual(['driftline-runs-exports']);

  mkdirSync(path);
  await service.run('exports');
  await delivered();
  expect(fakes.pagerduty.open.size).toBe(0);
  expect(await service.list('/v1/deliveries', { type: 'run.recovered' })).toMatchObject([{ channel: 'pagerduty' }]);
});

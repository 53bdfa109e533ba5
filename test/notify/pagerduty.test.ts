import { beforeEach, expect, it } from 'vitest';
import { testChannel } from '../../lib/notify/channel-store.js';
import { retryDelivery } from '../../lib/notify/deliveries.js';
import { postRecovery } from '../../lib/notify/recovery.js';
import { testOutbox } from './test-outbox.js';
import { ended, incidentFilledWith, opened, resolved, sampleIncident, sampleMessage } from './samples.js';
import { fakePagerDuty, ROUTING_KEY } from './services.js';

const outbox = testOutbox();
const [a, b, c] = ['a', 'b', 'c'].map((id) => sampleIncident({ id }));
const HOUR = 3_600_000;
let pagerDuty;

beforeEach(async () => {
  pagerDuty = fakePagerDuty();
  outbox.receiver.answerAlways(pagerDuty.answer);
  await outbox.channel('pager', { type: 'pagerduty', routingKey: ROUTING_KEY });
});

async function tell(message) {
  await outbox.post(['pager'], message);
  await outbox.tick();
  return (await outbox.deliveries()).at(-1);
}

const replay = ({ id }) => retryDelivery({ ...outbox.context, queue: { add: () => outbox.tick() } }, id, undefined);

it('triggers an alert for each incident, and resolves each by itself', async () => {
  await tell(opened(a, b));
  expect(pagerDuty.open.get('a')).toMatchObject({
    routing_key: ROUTING_KEY,
    payload: {
      summary: `orders: ${a.title}`,
      source: 'orders',
      component: 'amount',
      custom_details: { rows: expect.stringContaining('country = BR') },
    },
    links: [{ href: a.url }],
  });
  await tell(resolved(a));
  expect([...pagerDuty.open.keys()]).toEqual(['b']);
});

it('pages nobody for an incident that was over before it was announced', async () => {
  await tell(opened(ended(a), b));
  expect(await tell(opened(ended(c)))).toMatchObject({ status: 'delivered' });
  expect(pagerDuty.log).toEqual(['trigger b']);
});

it.each([429, 500, 'drop'])('after %s in mid-message, sends only the events that are left', async (answer) => {
  outbox.receiver.answerNext(pagerDuty.answer, answer);
  expect(await tell(opened(a, b, c))).toMatchObject({ status: 'pending' });
  await outbox.tick(2000);
  expect(pagerDuty.log).toEqual(['trigger a', 'trigger b', 'trigger c']);
});

it('fails at once on a 400, without losing the other events or showing the key', async () => {
  outbox.receiver.answerNext({ status: 400, body: `Invalid event for ${ROUTING_KEY}` });
  const delivery = await tell(opened(a, b));
  expect(delivery).toMatchObject({ status: 'failed', lastError: 'HTTP 400 Bad Request: Invalid event for ***' });
  await replay(delivery);
  expect(pagerDuty.log).toEqual(['trigger b', 'trigger a']);
});

it('leaves no alert open when a resolution passes its trigger', async () => {
  outbox.receiver.answerAlways((request, response) =>
    request.json.event_action === 'trigger' ? response.writeHead(500).end() : pagerDuty.answer(request, response),
  );
  await tell(opened(a, b));
  for (let attempt = 0; attempt < 5; attempt++) await outbox.tick(HOUR);
  await tell(resolved(a));
  outbox.receiver.answerAlways(pagerDuty.answer);
  await outbox.tick(HOUR);
  expect(pagerDuty.log).toEqual(['resolve a', 'trigger b']);
});

it('does not page again when the opening of a resolved incident is replayed', async () => {
  const opening = await tell(opened({ ...a, title: 'a NUL \0 in the data' }, b));
  await tell(resolved(a));
  await replay(opening);
  expect(pagerDuty.log).toEqual(['trigger a', 'trigger b', 'resolve a', 'trigger b']);
});

it('pages for a failed run until one succeeds, and tells no other type of that', async () => {
  await outbox.channel('hook', { send: 'incidents' });
  await outbox.post(['hook', 'pager'], sampleMessage({ alerts: [], total: 0, error: 'No such table.' }, 'run.failed'));
  await outbox.tick();
  expect([...pagerDuty.open.values()]).toMatchObject([
    { payload: { summary: 'Run failed for power: No such table.' } },
  ]);

  const { prisma } = outbox.context.db;
  const dataset = await prisma.dataset.findUnique({ where: { name: 'power' } });
  const recovery = { dataset, runId: crypto.randomUUID(), publicUrl: 'http://drift.test', now: outbox.now };
  await postRecovery(prisma, recovery);
  await postRecovery(prisma, recovery);
  await outbox.tick();
  const [, failure, ...later] = await outbox.deliveries();
  expect(later).toMatchObject([{ channel: 'pager', type: 'run.recovered', status: 'delivered' }]);
  await replay(failure);
  expect(pagerDuty.open.size).toBe(0);
});

it('resolves the alert of a test, later if it cannot at once', async () => {
  const { id, status } = await testChannel(outbox.context, 'pager');
  expect([status, ...pagerDuty.log]).toEqual(['delivered', `trigger test-${id}`, `resolve test-${id}`]);

  outbox.receiver.answerNext(pagerDuty.answer, 429);
  const report = await testChannel(outbox.context, 'pager');
  expect(report).toMatchObject({ status: 'failed', answer: expect.stringContaining('not resolved yet') });
  await outbox.tick();
  expect(pagerDuty.log.slice(2)).toEqual([`trigger test-${report.id}`, `resolve test-${report.id}`]);
});

it('does not retry a test that triggered nothing', async () => {
  outbox.receiver.answerNext(503);
  expect(await testChannel(outbox.context, 'pager')).toMatchObject({ status: 'failed' });
  expect(await outbox.deliveries()).toEqual([]);
});

it("stays within PagerDuty's limits however long users' text is", async () => {
  expect(await tell(opened(incidentFilledWith('😀'.repeat(100_000))))).toMatchObject({ status: 'delivered' });
  expect(pagerDuty.open.size).toBe(1);
});

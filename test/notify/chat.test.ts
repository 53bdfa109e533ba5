import { describe, expect, it } from 'vitest';
import { testChannel } from '../../lib/notify/channel-store.js';
import { testOutbox } from './test-outbox.js';
import { ended, incidentFilledWith, opened, resolved, sampleIncident, sampleMessage } from './samples.js';
import { fakeSlack, fakeTeams } from './services.js';

const outbox = testOutbox();

async function deliver(type, message) {
  await outbox.channel('chat', { type, send: 'incidents' });
  await outbox.post(['chat'], message);
  await outbox.tick();
  return (await outbox.deliveries()).at(-1);
}

/** The body of a message that the service took. */
async function accepted(type, message) {
  outbox.receiver.answerAlways((type === 'slack' ? fakeSlack() : fakeTeams()).answer);
  expect(await deliver(type, message)).toMatchObject({ status: 'delivered', lastError: null });
  return outbox.receiver.requests.at(-1).body;
}

describe.each(['slack', 'teams'])('%s', (type) => {
  it('says what broke, in which rows, by how much, and links to it', async () => {
    const incident = sampleIncident();
    const body = await accepted(type, opened(incident));
    const facts = [`orders: ${incident.title}`, 'country = BR (57', '3,310, expected 33 (27 to 41)', incident.url];
    for (const fact of facts) expect(body).toContain(fact);
    expect(await accepted(type, resolved(incident))).toMatch(/Resolved in orders: amount.*Recovered/);
  });

  it('takes a failed run and a test', async () => {
    const failure = sampleMessage({ alerts: [], total: 0, error: 'No such table.' }, 'run.failed');
    expect(await accepted(type, failure)).toContain('No such table.');
    expect(await testChannel(outbox.context, 'chat')).toMatchObject({ status: 'delivered' });
  });

  it('fits 20 long incidents by listing those that fire first and counting the rest', async () => {
    const past = Array.from({ length: 19 }, (_, index) => ended(incidentFilledWith('&😀'.repeat(3000), `p${index}`)));
    const body = await accepted(type, opened(...past, sampleIncident({ id: 'live' })));
    const listed = body.match(/#\/incidents\//g).length;
    expect(body).toContain('#/incidents/live');
    expect(body).toContain(`${20 - listed} more incidents`);
  });

  it('keeps the end of a long title, which names the rows', async () => {
    const title = `${'long_column '.repeat(20)}is blank where shop = Oslo`;
    const { text: _notification, ...shown } = JSON.parse(await accepted(type, opened(sampleIncident({ title }))));
    expect(JSON.stringify(shown)).toContain(title);
  });

  it.each([400, 403, 404, 410])('fails at once on %d', async (status) => {
    outbox.receiver.answerNext({ status, body: 'no_service' });
    const lastError = expect.stringContaining('no_service');
    expect(await deliver(type, opened(sampleIncident()))).toMatchObject({ status: 'failed', attempts: 1, lastError });
  });

  it.each([429, 500, 502])('retries after %d', async (status) => {
    outbox.receiver.answerNext(status);
    expect(await deliver(type, opened(sampleIncident()))).toMatchObject({ status: 'pending' });
  });
});

it("names each incident in Slack's notification", async () => {
  const message = opened(sampleIncident({ title: 'one fault' }), sampleIncident({ title: 'another' }));
  expect(JSON.parse(await accepted('slack', message)).text).toMatch(/^orders: 2 incidents\none fault\nanother\n/);
});

it("keeps users' text from mentioning or formatting in Slack", async () => {
  const incident = incidentFilledWith('<!channel> *bold* <http://other.test|here>');
  for (const message of [opened(incident), opened(incident, incident)]) {
    const body = await accepted('slack', message);
    expect(body).not.toMatch(/<!channel|<http:\/\/other/);
    expect(JSON.stringify(JSON.parse(body).blocks.filter(({ type }) => type === 'context'))).not.toContain('bold');
  }
});

it("keeps users' text from being read as Markdown or a function in Teams", async () => {
  const body = await accepted(
    'teams',
    opened(incidentFilledWith('[a](http://other.test) {{{DATE(2017-02-14T06:00:00Z)}}')),
  );
  expect(body).toContain('[a](http://other.test)');
  expect(body).not.toContain('{{');
});

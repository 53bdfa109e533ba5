import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { expect, it, onTestFinished } from 'vitest';
import { retryDelivery } from '../../lib/notify/deliveries.js';
import { testOutbox } from './test-outbox.js';
import { sampleAlert, sampleMessage } from './samples.js';

const outbox = testOutbox();

async function sendTo(to, message?) {
  await outbox.channel('mail', { to });
  await outbox.post(['mail'], message);
  await outbox.tick();
  return (await outbox.deliveries())[0];
}

const recipients = () => outbox.mailbox.messages.map((mail) => mail.recipients);

it('sends text and HTML, under an id that names the delivery', async () => {
  outbox.context.config.mailFrom = 'Drift <drift@corp.test>';
  const { id, status } = await sendTo(['a@corp.test', 'b@corp.test', 'a@corp.test']);
  expect(status).toBe('delivered');
  expect(outbox.mailbox.messages).toMatchObject([
    {
      recipients: ['a@corp.test', 'b@corp.test'],
      from: { value: [{ name: 'Drift', address: 'drift@corp.test' }] },
      subject: '[Driftline] Drift detected in power: Voltage',
      messageId: `<${id}@corp.test>`,
      text: expect.stringContaining('ks 0.412, above the threshold of 0.3'),
      html: expect.stringContaining('Median fell from 241 to 233.'),
    },
  ]);
});

it.each([
  ['x\r\nBcc: spy@corp.test', 'x Bcc: spy@corp.test'],
  ['=?utf-8?B?QWxsIGZpbmU=?=', '= ?utf-8?B?QWxsIGZpbmU= ?='],
  ['기온(°C)', '기온(°C)'],
])('keeps the column name %j as text in the subject', async (column, shown) => {
  await sendTo(['a@corp.test'], sampleMessage({ alerts: [sampleAlert({ column })] }));
  const [mail] = outbox.mailbox.messages;
  expect(mail.subject).toBe(`[Driftline] Drift detected in power: ${shown}`);
  expect(mail.headers.has('bcc')).toBe(false);
});

it('retries after a 4xx', async () => {
  outbox.mailbox.answerNext(451);
  expect(await sendTo(['a@corp.test'])).toMatchObject({ status: 'pending', lastError: expect.stringContaining('451') });
  await outbox.tick(2000);
  expect(recipients()).toEqual([['a@corp.test']]);
});

it('fails for good on a 5xx', async () => {
  outbox.mailbox.answerNext(554);
  expect(await sendTo(['a@corp.test'])).toMatchObject({ status: 'failed', lastError: expect.stringContaining('554') });
});

it('retries while the server is down', async () => {
  await outbox.mailbox.close();
  expect(await sendTo(['a@corp.test'])).toMatchObject({
    status: 'pending',
    lastError: expect.stringContaining('reach'),
  });
});

it('retries when all recipients are refused, but one only for now', async () => {
  outbox.mailbox.refused.set('full@corp.test', 452).set('gone@corp.test', 550);
  expect(await sendTo(['full@corp.test', 'gone@corp.test'])).toMatchObject({
    status: 'pending',
    lastError: expect.stringMatching(/full@corp.test: SMTP 452.*gone@corp.test: SMTP 550/),
  });
});

it('gives each recipient one copy when some are refused, and names who is missing it', async () => {
  const { refused, messages } = outbox.mailbox;
  refused.set('full@corp.test', 452).set('gone@corp.test', 550);
  const { id, status } = await sendTo(['A@Corp.test', 'full@corp.test', 'gone@corp.test']);
  expect(status).toBe('pending');

  refused.delete('full@corp.test');
  await outbox.tick(2000);
  const [{ lastError, status: ending }] = await outbox.deliveries();
  expect(ending).toBe('failed');
  expect(lastError).toMatch(/^Reached 2 .* gone@corp.test: SMTP 550/);

  refused.clear();
  await retryDelivery({ ...outbox.context, queue: { add: () => outbox.tick() } }, id, undefined);
  expect(recipients()).toEqual([['A@corp.test'], ['full@corp.test'], ['gone@corp.test']]);
  expect(new Set(messages.map((mail) => mail.messageId)).size).toBe(1);
  expect(await outbox.deliveries()).toMatchObject([{ status: 'delivered', lastError: null }]);
});

it('retries a 552 to a recipient, but not to the message itself, which is too large', async () => {
  outbox.mailbox.refused.set('full@corp.test', 552);
  expect(await sendTo(['full@corp.test'])).toMatchObject({ status: 'pending' });
  outbox.mailbox.refused.clear();
  outbox.mailbox.answerNext(552);
  await outbox.tick(2000);
  expect(await outbox.deliveries()).toMatchObject([{ status: 'failed', attempts: 2 }]);
});

it.each([
  ['me:old@', '535'],
  ['', '530'],
])('keeps a message while the login %j is refused, and sends it once that is mended', async (login, code) => {
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ password }, _session, done) => done(password === 'new' ? null : new Error('Bad login'), { user: 'me' }),
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const logIn = (as) => (outbox.context.config.smtpUrl = `smtp://${as}127.0.0.1:${server.server.address().port}`);
  logIn(login);
  expect(await sendTo(['a@corp.test'])).toMatchObject({ status: 'pending', lastError: expect.stringContaining(code) });
  logIn('me:new@');
  await outbox.tick(2000);
  expect(await outbox.deliveries()).toMatchObject([{ status: 'delivered' }]);
});

it('has one name for the row count', async () => {
  const alerts = [sampleAlert({ column: null })];
  await sendTo(['a@corp.test'], sampleMessage({ alerts, summary: 'Drift in the row count of power.' }));
  const [{ subject, text }] = outbox.mailbox.messages;
  expect(subject).toBe('[Driftline] Drift detected in power: the row count');
  expect(text).not.toContain('row volume');
});

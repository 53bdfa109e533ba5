import { afterAll, expect, test } from 'vitest';
import { driftingDataset } from '../support/drifting.js';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';
import { button, expectSound, field, heading, link, openTab } from './chromium.js';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());
const key = `key=${service.config.apiKey}`;

test('a channel is added, changed and tested, and its refused message is sent again', async () => {
  const page = await openTab(service.address);
  await page.goto(`/#/channels?${key}`);
  await button(page, 'Add a channel').click();
  await page.getByLabel('Name').fill('ops');
  await field(page, 'Type').selectOption('PagerDuty');
  expect(await field(page, 'Integration key').getAttribute('type')).toBe('password');
  await field(page, 'Type').selectOption('Webhook');
  await field(page, 'URL').fill(receiver.url);
  await button(page, 'Add to headers').click();
  await field(page, 'Name 1').fill('X-Token');
  await field(page, 'Value 1').fill('hush');
  await expectSound(page);
  await button(page, 'Add').click();
  await page.getByText(/^whsec_/).waitFor();
  expect(await service.get('/v1/channels/ops')).toMatchObject({ send: 'incidents' });

  await button(page, 'Edit…').click();
  await field(page, 'Send').selectOption('Alerts');
  await button(page, 'Save').click();
  await page.getByText('Sends alerts').waitFor();
  await button(page, 'Send a test').click();
  await page.getByText('Delivered').waitFor();
  expect(receiver.requests).toMatchObject([{ headers: { 'x-token': 'hush' } }]);

  receiver.answerAlways(500);
  await driftingDataset(service, 'orders', ['ops']);
  await page.getByRole('link', { name: 'Deliveries' }).click();
  const delivery = page.getByRole('listitem').filter({ hasText: 'drift.detected to ops' });
  await delivery.getByText(/\b500\b/).waitFor();
  await expectSound(page);
  receiver.answerAlways(200);
  await button(delivery, 'Retry').click();
  await delivery.getByText('Delivered').waitFor();
  expect(receiver.requests.at(-1).headers['webhook-id']).toBe(receiver.requests[1].headers['webhook-id']);
});

test('an alert is silenced, and the silence lifted', async () => {
  await driftingDataset(service, 'noisy');
  const silences = () => service.list('/v1/silences', { dataset: 'noisy' });
  const page = await openTab(service.address);
  await page.clock.setFixedTime('2026-01-05T12:00:00Z');
  await page.goto(`/#/alerts?dataset=noisy&${key}`);
  await button(page, 'Silence…').click();
  await page.getByLabel('1 week').check();
  await page.getByLabel('Reason').fill('A planned migration');
  await button(page, 'Silence').click();
  await page.getByText('Silenced until 12 Jan 2026').waitFor();
  expect(await silences()).toMatchObject([
    { column: 'x', endsAt: '2026-01-12T12:00:00.000Z', reason: 'A planned migration' },
  ]);

  await button(page, 'Lift').click();
  await page.getByText('Nothing is silenced').waitFor();
  expect((await silences()).filter(({ status }) => status === 'active')).toEqual([]);
});

test('a dataset is paused, exported and deleted from its page', async () => {
  await driftingDataset(service, 'old');
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/old?${key}`);
  await link(page, 'Settings').click();
  await page.getByLabel('Pause scheduled runs').check();
  await button(page, 'Save').click();
  await page.getByText('Saved.').waitFor();
  await link(page, 'old').click();
  await page.getByRole('definition').getByText('Paused').waitFor();

  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export CSV').click()]);
  const exported = Buffer.concat(await (await download.createReadStream()).toArray()).toString();
  const { text } = await service.send('GET', '/v1/datasets/old/results', undefined, { accept: 'text/csv' });
  expect(exported.trim()).toBe(text.trim());

  await link(page, 'Settings').click();
  await button(page, 'Delete this dataset…').click();
  await button(page, 'Delete').click();
  await heading(page, 'Datasets').waitFor();
  expect((await service.send('GET', '/v1/datasets/old')).status).toBe(404);
});

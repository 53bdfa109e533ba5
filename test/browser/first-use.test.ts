import { afterAll, expect, test } from 'vitest';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';
import { ramp, rowsIn, week } from '../support/weeks.js';
import { button, csv, dropFile, expectSound, heading, openTab } from './chromium.js';

const MARKUP = '<img src=x onerror=alert(1)>';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());

/** Twelve weeks. In the last, the column with markup for a name is a thousand times larger. */
function orders() {
  const columnsIn = (n: number) => ({
    [MARKUP]: ramp(0.5).map((value) => (n === 11 ? 1000 * value + 0.5 : value)),
    weight: ramp(0.25),
    note: ramp().map((value) => (value % 2 ? MARKUP : 'plain')),
  });
  return csv(Array.from({ length: 12 }, (_, n) => rowsIn(n, columnsIn(n))).flat());
}

test('from dropping a file to acknowledging its alert', async () => {
  await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });
  const page = await openTab(service.address);
  const expectOnlyText = async () => {
    await expectSound(page);
    expect(await page.locator('main').innerText()).toContain(MARKUP);
    expect(await page.locator('main img').count()).toBe(0);
  };

  await page.goto('/');
  await expectSound(page);
  await page.getByLabel('API key').fill(service.config.apiKey);
  await page.keyboard.press('Enter');
  await page.getByRole('link', { name: 'Add a dataset' }).click();
  await heading(page, 'Add a dataset').waitFor();
  await expectSound(page);

  await dropFile(page, 'Web orders.csv', orders());
  await page.getByText('1,200 rows in 12 weeks').waitFor();
  await expectOnlyText();
  expect(await service.list('/v1/datasets')).toEqual([]);
  await page.getByLabel('Monitor weight as').selectOption('Leave out');
  await page.getByLabel('ops').check();
  await button(page, 'Start monitoring').click();

  const drift = page.getByRole('grid').getByRole('link', { name: /\. Drift/ });
  await drift.waitFor();
  await expectOnlyText();
  expect(await service.get('/v1/datasets/Web-orders')).toMatchObject({
    time: { columns: ['t'] },
    columns: [
      { name: MARKUP, type: 'numeric' },
      { name: 'note', type: 'categorical' },
    ],
  });

  await page.getByRole('rowheader').getByRole('link', { name: 'note' }).click();
  await page.getByText('Share of each category').waitFor();
  await expectOnlyText();
  await page.goBack();

  const [message] = await receiver.waitFor(1);
  const [alert] = message.json.data.alerts;
  expect(alert).toMatchObject({ column: MARKUP, windowStart: week(11), acknowledgedAt: null });
  await drift.click();
  await heading(page, 'Week of 24 Mar 2025').waitFor();
  expect(decodeURIComponent(page.url())).toBe(decodeURIComponent(alert.url));
  expect(await page.locator('.summary').innerText()).toBe(alert.summary);
  for (const name of [/^Histograms/, /^Cumulative/, /above its threshold in 1$/]) {
    await page.getByRole('img', { name }).locator('canvas').waitFor();
  }
  await expectOnlyText();

  await button(page, 'Acknowledge').click();
  await button(page, 'Acknowledged').waitFor();
  expect((await service.get(`/v1/alerts/${alert.id}`)).acknowledgedAt).not.toBeNull();
});

test('dates that could be read two ways wait for a choice, and a taken name loses nothing', async () => {
  await service.register({ name: 'sales' });
  const page = await openTab(service.address, { expected: /status of 409/ });
  await page.goto(`/#/new?key=${service.config.apiKey}`);
  const days = ['01/02/2025', '02/03/2025', '03/04/2025', '04/05/2025'];
  await dropFile(page, 'sales.csv', csv(days.flatMap((day) => ramp(0.5).map((amount) => ({ day, amount })))));

  await page.getByRole('alert').getByText('format.dateOrder').waitFor();
  expect(await button(page, 'Start monitoring').count()).toBe(0);
  await expectSound(page);
  await page.getByLabel('Date order').selectOption('dmy');
  await page.getByText(/from 1 Feb 2025.* to 4 May 2025/).waitFor();

  await button(page, 'Start monitoring').click();
  await page.getByRole('alert').getByText('"sales" exists').waitFor();
  expect(await service.list('/v1/datasets/sales/batches')).toEqual([]);
  await page.getByLabel('Name of the dataset').fill('sales-2025');
  await button(page, 'Start monitoring').click();
  await page.getByText('Thresholds are still being learned').waitFor();
  expect((await service.list('/v1/datasets/sales-2025/windows'))[0].windowStart).toBe('2025-01-27T00:00:00.000Z');

  await button(page, 'Upload…').click();
  await dropFile(page, 'more.csv', csv(ramp(0.5).map((amount) => ({ day: '05/06/2025', amount }))));
  await button(page, 'Upload').click();
  await page.getByText('100 rows counted').waitFor();
  await button(page.getByRole('dialog'), 'Run now').click();
  await page.getByRole('link', { name: /^amount, Week of 2 Jun 2025\. (Learning|OK)/ }).waitFor();
});

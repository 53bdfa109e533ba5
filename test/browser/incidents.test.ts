import { afterAll, expect, test } from 'vitest';
import { emptyDatabase, query } from '../support/database.js';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';
import { PHONE, button, csv, dropFile, expectSound, field, heading, link, openTab } from './chromium.js';
import { ODD_COUNTRY, ODD_ROWS, checkedOrders, orders } from './orders.js';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());
const key = `key=${service.config.apiKey}`;
const TITLE = /^amount is about 100 times its usual size where country = /;
const LAPTOP = { viewport: { width: 1280, height: 720 } };

test('with no incident, the first page says that all is well and when each dataset was checked', async () => {
  await checkedOrders(service, 'calm', { factor: 1 });
  const page = await openTab(service.address);
  await page.clock.setFixedTime('2026-01-05T15:00:00Z');
  await page.goto(`/#/?${key}`);
  await heading(page, 'All is well').waitFor();
  expect(await page.getByRole('row', { name: 'calm' }).innerText()).toMatch(/3 hours ago\s+OK\s+4 Jan 2026/);
  await expectSound(page);
});

test('from a file to its first incident, whose four answers fit on a laptop', async () => {
  const page = await openTab(service.address, LAPTOP);
  await page.goto(`/#/new?${key}`);
  await dropFile(page, 'shop.csv', csv(orders()));
  await page.getByText('6,400 rows in 40 days').waitFor();
  await button(page, 'Start monitoring').click();
  await link(page, TITLE).waitFor();

  await page.getByRole('navigation', { name: 'Main' }).getByText('Incidents').click();
  await heading(page, 'Firing').waitFor();
  await page.getByRole('img', { name: /^Typical amount where .* and its expected range/ }).waitFor();
  await expectSound(page);
  await link(page, TITLE).click();

  for (const answer of [
    heading(page, TITLE),
    page.getByRole('img', { name: /and its expected range, around 4 Jan 2026$/ }),
    page.getByRole('img', { name: /in the rest of the table/ }),
    page.getByRole('img', { name: /^Histograms/ }),
    button(page, 'Accept as normal…'),
    page.getByLabel('Only the rows of 4 Jan 2026'),
  ]) {
    const { y, height } = await answer.boundingBox();
    expect(y + height).toBeLessThan(LAPTOP.viewport.height);
  }
  await page.getByText(`country = ${ODD_COUNTRY} · ${ODD_ROWS} rows on 4 Jan 2026`).waitFor();
  expect(await page.locator('main img').count()).toBe(0);
  await expectSound(page);

  const answers = page.locator('.answers');
  await button(answers, 'Acknowledge').click();
  await button(answers, 'Acknowledged').waitFor();
  await button(answers, 'Silence…').click();
  await button(page, 'Silence').click();
  await answers.getByText('Silenced until').waitFor();
  expect(await service.list('/v1/incidents', { dataset: 'shop' })).toMatchObject([
    { acknowledgedAt: expect.any(String) },
  ]);
  expect(await service.list('/v1/silences', { dataset: 'shop' })).toMatchObject([{ column: 'amount' }]);
});

test('from PostgreSQL to its first incident, whose copied WHERE clause selects the rows', async () => {
  const url = await emptyDatabase();
  await query(url, 'CREATE TABLE sales (t timestamptz, country text, amount float8)');
  await query(url, 'INSERT INTO sales SELECT * FROM json_populate_recordset(NULL::sales, $1)', [
    JSON.stringify(orders()),
  ]);
  const page = await openTab(service.address, { permissions: ['clipboard-read', 'clipboard-write'] });
  await page.goto(`/#/new?${key}`);
  await page.getByRole('radio', { name: 'PostgreSQL' }).check();
  await field(page, 'URL').fill(Object.assign(new URL(url), { password: 'not-the-password' }).href);
  await field(page, 'Table').fill('sales');
  await button(page, 'Test the connection').click();
  await page.getByRole('alert').getByText('password authentication failed').waitFor();
  await expectSound(page);

  await field(page, 'URL').fill(url);
  await button(page, 'Test the connection').click();
  await page.getByRole('group', { name: 'First rows' }).getByText(ODD_COUNTRY).waitFor();
  await page.getByText('2 of 2 columns will be monitored').waitFor();
  await page.getByText('More settings').click();
  await page.getByRole('textbox', { name: 'Schedule' }).fill('0 6 * * *');
  await expectSound(page);
  await button(page, 'Start monitoring').click();
  await link(page, TITLE).click();
  expect(await service.get('/v1/datasets/sales')).toMatchObject({
    time: { columns: ['t'] },
    window: 'day',
    schedule: '0 6 * * *',
  });

  await button(page, 'Copy the WHERE clause').click();
  await button(page, 'Copied the WHERE clause').waitFor();
  const clause = await page.evaluate(() => navigator.clipboard.readText());
  const selected = await query(url, `SELECT amount FROM sales ${clause}`);
  expect(selected).toHaveLength(ODD_ROWS);
  expect(Math.min(...selected.map(({ amount }) => amount))).toBeGreaterThan(2000);

  // The masked URL stands for the stored one.
  await page.goto('/#/datasets/sales/settings');
  await field(page, 'Late windows').fill('5');
  await button(page, 'Test the connection').click();
  await page.getByText('The source can be read').waitFor();
  await field(page, 'Table').fill('');
  await field(page, 'Query').fill("SELECT * FROM sales WHERE country <> 'US'");
  await page.getByText('Saving reads the source again').waitFor();
  await button(page, 'Save').click();
  await page.getByText('Saved.', { exact: true }).waitFor();
  const { source } = await service.get('/v1/datasets/sales');
  expect([source.table, source.query, source.lateWindows]).toEqual([undefined, expect.stringMatching(/'US'$/), 5]);
});

test("a message's link leads through sign-in to accepting the incident, on a phone", async () => {
  await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url, send: 'incidents' });
  await checkedOrders(service, 'prices', { channels: ['ops'] });
  const [opened] = await receiver.waitFor(1);
  const page = await openTab(service.address, { ...PHONE, colorScheme: 'dark' });
  await page.goto(opened.json.data.incidents[0].url);
  await field(page, 'API key').fill(service.config.apiKey);
  await button(page, 'Sign in').click();
  await heading(page, TITLE).waitFor();
  await expectSound(page);

  await button(page, 'Accept as normal…').click();
  await page.getByLabel('Note').fill('Prices are in cents now');
  await button(page, 'Accept').click();
  await page.getByText('Accepted as the new normal').waitFor();
  await page.getByText('Note: Prices are in cents now').waitFor();
  expect(await button(page, 'Accept as normal…').count()).toBe(0);
  const [, resolved] = await receiver.waitFor(2);
  expect(resolved.json).toMatchObject({ type: 'incident.resolved', data: { incidents: [{ resolution: 'accepted' }] } });

  await page.goto('/#/?dataset=prices');
  await heading(page, 'Resolved').waitFor();
  expect(await link(page, TITLE).count()).toBe(1);
  await expectSound(page);
});

test('a read key sees an incident and its rows, and is offered no change', async () => {
  await checkedOrders(service, 'watched');
  const [incident] = await service.list('/v1/incidents', { dataset: 'watched' });
  const reader = await service.post('/v1/keys', { scopes: ['read'], datasets: ['watched'] });
  const page = await openTab(service.address);
  await page.goto(`${incident.url}?key=${reader.key}`);
  await button(page, 'Copy the WHERE clause').waitFor();
  expect(await page.getByRole('button', { name: /Acknowledge|Accept|Silence/ }).count()).toBe(0);
  expect(await link(page, 'Keys').count()).toBe(0);
});

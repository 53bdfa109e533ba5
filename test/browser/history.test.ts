import { expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekly } from '../support/weeks.js';
import { PHONE, button, expectSound, heading, openTab } from './chromium.js';

const service = await testService();
const key = `key=${service.config.apiKey}`;

/** `ks` is 0.2 in week 2 and 0.5 in week 4, against a threshold of 0.3. */
async function stepping() {
  const name = await weekly(service);
  await service.upload(name, ramps([0, 0, 20, 20, 70]));
  await service.run(name);
  return name;
}

test("an alert's link survives sign-in, a wrong key and a reload", async () => {
  const [alert] = await service.alerts(await stepping());
  const page = await openTab(service.address, { expected: /status of 401/ });
  await page.goto(alert.url);
  await page.getByLabel('API key').fill('not-the-key');
  await button(page, 'Sign in').click();
  await page.getByRole('alert').getByText('wrong').waitFor();
  await page.getByLabel('API key').fill(service.config.apiKey);
  await button(page, 'Sign in').click();
  await page.getByText(alert.summary).waitFor();

  await page.reload();
  await page.getByText('ks 0.5 > 0.3').waitFor();
  await button(page, 'Sign out').click();
  await page.reload();
  await heading(page, 'Sign in').waitFor();
  expect(page.url()).toBe(alert.url);
});

test('a key in a link leaves the address, and a read key is offered no changes', async () => {
  const name = await stepping();
  const reader = await service.post('/v1/keys', { scopes: ['read'] });
  const page = await openTab(service.address, { expected: /status of 401/ });
  await page.goto(`/#/datasets/${name}/columns/x?key=${reader.key}`);
  await page.getByText('Firing').waitFor();
  expect(page.url()).toBe(`${service.address}/#/datasets/${name}/columns/x`);
  await button(page, 'Try a threshold').click();
  await page.getByText('Saving needs an admin key').waitFor();
  expect(await page.getByRole('button', { name: /Acknowledge|Silence|Save/ }).count()).toBe(0);

  await service.delete(`/v1/keys/${reader.id}`);
  await page.getByRole('link', { name: 'Alerts' }).click();
  await page.getByText('no longer accepted').waitFor();
});

test('a threshold shows its backtest first, and changes only on saving', async () => {
  const name = await stepping();
  const thresholds = async () => (await service.get(`/v1/datasets/${name}`)).columns[0].thresholds;
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/${name}/columns/x?${key}`);
  await button(page, 'Change the threshold').click();
  await page.getByLabel('Drift above').fill('much');
  await page.getByText('A threshold is a number').waitFor();
  expect(await button(page, 'Save').isDisabled()).toBe(true);

  await page.getByLabel('Drift above').fill('0.1');
  await page.getByText('would have fired 2 alerts in 5 weeks, against 1 alert').waitFor();
  await page.getByRole('img', { name: 'above its threshold in 2' }).waitFor();
  await expectSound(page);
  expect(await thresholds()).toEqual({ ks: 0.3 });

  await button(page, 'Save').click();
  await page.getByText('ks 0.5 > 0.1').waitFor();
  expect(await thresholds()).toEqual({ ks: 0.1 });
  expect(await service.alerts(name)).toHaveLength(2);
});

test('fixing one threshold keeps the rest of the default set', async () => {
  const name = await weekly(service, { columns: [{ name: 'x', type: 'numeric' }] });
  await service.upload(name, ramps([0, 0, 0]));
  await service.run(name);
  const learning = await service.results(name, { column: 'x', from: week(2), status: 'learning' });
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/${name}/columns/x?metric=psi&${key}`);
  await button(page, 'Change the threshold').click();
  await page.getByLabel('Fixed').check();
  await page.getByLabel('Drift above').fill('0.25');
  await button(page, 'Save').click();
  await button(page, 'Cancel').waitFor({ state: 'detached' });
  const { thresholds } = (await service.get(`/v1/datasets/${name}`)).columns[0];
  expect(learning.length).toBeGreaterThan(1);
  expect(thresholds).toEqual({ ...Object.fromEntries(learning.map(({ metric }) => [metric, 'auto'])), psi: 0.25 });
});

test('a column that went empty shows its missing cells, and a gross value bends the axis', async () => {
  const name = await weekly(service, {
    columns: [{ name: 'x', type: 'numeric', thresholds: { wasserstein: 5, null_rate: 0.2 } }],
  });
  await service.upload(name, [...ramps([0, 1, 5000]), ...rowsIn(3, { x: ramp().map(() => null) })]);
  await service.run(name);
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/${name}/columns/x?window=${week(3)}&${key}`);
  const absent = page.getByRole('figure', { name: 'Share of cells without a value' });
  expect(await absent.innerText()).toMatch(/Missing\s+baseline\s+0%\s+current\s+100%$/);
  await heading(page, 'null_rate over time').waitFor();
  await expectSound(page);
  expect(await page.getByText('logarithmic').count()).toBe(0);

  await page.goto(`/#/datasets/${name}/columns/x?window=${week(2)}`);
  await page.getByText('on a logarithmic scale').waitFor();
  expect(await absent.count()).toBe(0);
});

test('the keyboard crosses the heat map and opens a cell, and the chart opens another window', async () => {
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/${await stepping()}?${key}`);
  await page.getByRole('rowheader').getByRole('link', { name: 'x', exact: true }).focus();
  for (const name of ['End', 'ArrowLeft', 'ArrowLeft', 'Enter']) await page.keyboard.press(name);
  await heading(page, 'Week of 20 Jan 2025').waitFor();
  // It leads nowhere until the history has come, and a key press does not wait as a click does.
  await page.getByRole('button', { name: 'Later window', disabled: false }).press('Enter');
  await heading(page, 'Week of 27 Jan 2025').waitFor();

  const area = page.getByRole('img', { name: /^ks in 5 windows/ }).locator('.u-over');
  await area.click({ position: { x: 0.3 * (await area.boundingBox()).width, y: 50 } });
  await heading(page, 'Week of 13 Jan 2025').waitFor();
});

test('a phone pages through a long history of many columns', async () => {
  const names = Array.from({ length: 40 }, (_, index) => `c${index}`);
  const name = await weekly(service, {
    columns: names.map((name) => ({ name, type: 'numeric', thresholds: { ks: 0.3 } })),
  });
  const columnsIn = (n: number) =>
    Object.fromEntries(names.map((name) => [name, ramp(name === 'c37' && n === 13 ? 50 : 0, 30)]));
  await service.upload(name, Array.from({ length: 14 }, (_, n) => rowsIn(n, columnsIn(n))).flat());
  await service.run(name);
  const page = await openTab(service.address, PHONE);
  await page.goto(`/#/datasets/${name}?${key}`);
  const rows = page.getByRole('grid').getByRole('rowheader');
  expect(await rows.first().innerText()).toBe('c37');

  await page.getByLabel('Find a column').fill('c39');
  await button(page, 'Earlier windows').click();
  await page.getByRole('link', { name: 'c39, Week of 6 Jan 2025' }).waitFor();
  expect(await rows.allInnerTexts()).toEqual(['c39']);
  await button(page, 'Later windows').click();
  await page.getByRole('link', { name: 'c39, Week of 7 Apr 2025' }).waitFor();
});

test.each([
  ['light, on a desktop', { colorScheme: 'light' }],
  ['dark, on a phone', { colorScheme: 'dark', ...PHONE }],
])('segments, the row count and every list are sound: %s', async (_, options) => {
  const columns = [
    { name: 'x', type: 'numeric', thresholds: { ks: 0.3 } },
    { name: 'shop', type: 'categorical' },
  ];
  const name = await weekly(service, { columns, segments: ['shop'], thresholds: { volume: 0.2 } });
  const shop = (n: number, value: string, x: number[]) => rowsIn(n, { x, shop: x.map(() => value) });
  await service.upload(
    name,
    [shop(0, 'a/b', ramp()), shop(0, 'c', ramp()), shop(1, 'a/b', ramp(40)), shop(1, 'c', ramp(0, 200))].flat(),
  );
  await service.run(name);
  const alerts = await service.alerts(name);
  const page = await openTab(service.address, options);

  await page.goto(`${alerts.find(({ column, segment }) => !column && !segment).url}&${key}`);
  await page.getByText('rose by 50%, from 200 to 300').waitFor();
  expect(await page.locator('html').getAttribute('data-theme')).toBe(options.colorScheme);
  await expectSound(page);
  await button(page, 'Change the threshold').click();
  await page.getByLabel('Drift above').fill('2');
  await page.getByText('would have fired 0 alerts').waitFor();

  await page.goto(`/#/datasets/${name}/columns/x`);
  await page.getByText('Drift in 1 of 2 segments: shop = a/b.').waitFor();
  const segments = page.getByRole('group', { name: 'Segments' });
  expect(await segments.getByRole('rowheader').allInnerTexts()).toEqual(['shop = a/b', 'shop = c']);
  await segments.getByRole('link', { name: 'shop = a/b' }).click();
  await page.getByText('ks 0.4 > 0.3').waitFor();
  expect(page.url()).toBe(alerts.find(({ column }) => column === 'x').url);
  await expectSound(page);

  for (const [path, title] of [
    [`datasets/${name}`, name],
    [`datasets/${name}/settings`, 'Settings'],
    ['', 'Incidents'],
    ['datasets', 'Datasets'],
    ['alerts', 'Alerts'],
    ['deliveries', 'Deliveries'],
    ['channels', 'Channels'],
    ['keys', 'Keys'],
  ]) {
    await page.goto(`/#/${path}`);
    await heading(page, title).waitFor();
    await expectSound(page);
  }
});

test('an unknown dataset and a service that is out of reach say so', async () => {
  const name = await weekly(service);
  const page = await openTab(service.address, { expected: /status of 404|ERR_INTERNET_DISCONNECTED/ });
  await page.goto(`/#/datasets/gone?${key}`);
  await page.getByRole('alert').getByText('"gone"').waitFor();

  await page.context().setOffline(true);
  await page.goto(`/#/datasets/${name}`);
  await page.getByRole('alert').getByText('does not answer').waitFor();
  await page.context().setOffline(false);
  await button(page, 'Try again').click();
  await page.getByText('No rows yet').waitFor();
  expect(await page.getByRole('alert').count()).toBe(0);
});

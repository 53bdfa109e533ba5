import { expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, ramps, weekly } from '../support/weeks.js';
import { button, csv, dropFile, expectSound, field, link, openTab } from './chromium.js';

const service = await testService();
const key = `key=${service.config.apiKey}`;

async function save(page, form = page) {
  await button(form, 'Save').click();
  await page.getByText('Saved.', { exact: true }).waitFor();
}

test('settings of each shape are saved and cleared, and a change made elsewhere meanwhile stays', async () => {
  const name = await weekly(service, { schedule: '0 6 * * 1' });
  const path = `/v1/datasets/${name}`;
  const page = await openTab(service.address, { expected: /status of 400/ });
  await page.goto(`/#/datasets/${name}/settings?${key}`);
  await field(page, 'Baseline').selectOption('Several previous windows');
  await field(page, 'Number of windows').fill('four');
  await button(page, 'Save').click();
  await page.getByRole('alert').getByText('baseline.windows').waitFor();
  await expectSound(page);

  await service.patch(path, { minRows: 12 });
  await field(page, 'Number of windows').fill('4');
  await field(page, 'Schedule').fill('');
  await field(page, 'Quiet days').fill('12-25\n2025-11-27\n');
  await field(page, 'Missing values').fill('-999\nnot, known\n007');
  await field(page, 'Row count threshold').fill('0.5');
  await field(page, 'Delimiter').selectOption('Tab');
  await field(page, 'Task').selectOption('Binary');
  await field(page, 'Score').fill('p');
  await field(page, 'Label').fill('repaid');
  await save(page);
  const saved = await service.get(path);
  expect(saved.schedule).toBeUndefined();
  expect(saved).toMatchObject({
    baseline: { type: 'rolling', windows: 4 },
    quietDays: ['12-25', '2025-11-27'],
    missingValues: [-999, 'not, known', '007'],
    thresholds: { volume: 0.5 },
    format: { delimiter: '\t' },
    model: { task: 'binary', score: 'p', label: 'repaid' },
    minRows: 12,
  });

  await field(page, 'Baseline').selectOption('The previous window');
  await field(page, 'Quiet days').fill('');
  await save(page);
  const { baseline, quietDays } = await service.get(path);
  expect([baseline, quietDays]).toEqual([{ type: 'previous' }, undefined]);
});

test('a column gets a baseline and thresholds of its own, and reference data is uploaded', async () => {
  const name = await weekly(service);
  await service.upload(name, ramps([0, 0]));
  await service.run(name);
  const page = await openTab(service.address);
  await page.goto(`/#/datasets/${name}/settings?${key}`);
  await button(page, 'Edit x').click();
  const dialog = page.getByRole('dialog');
  await field(dialog, 'Bins').fill('10, 20.5');
  await field(dialog, 'Baseline').selectOption('Reference data');
  await button(dialog, 'Add to thresholds').click();
  await field(dialog, 'Name 2').fill('psi');
  await field(dialog, 'Value 2').fill('auto');
  await expectSound(page);
  await save(page, dialog);
  expect((await service.get(`/v1/datasets/${name}`)).columns).toEqual([
    {
      name: 'x',
      type: 'numeric',
      bins: [10, 20.5],
      baseline: { type: 'reference' },
      thresholds: { ks: 0.3, psi: 'auto' },
    },
  ]);

  await link(page, name).click();
  await button(page, 'Upload…').click();
  await dropFile(page, 'training.csv', csv(ramp().map((x) => ({ x }))));
  await page.getByLabel('This is reference data').check();
  await button(page, 'Upload').click();
  await page.getByText('100 rows counted').waitFor();
  expect((await service.list(`/v1/datasets/${name}/batches`)).at(-1).role).toBe('reference');
});

test('a source and a setting that the dashboard has never heard of get their fields', async () => {
  const name = await weekly(service);
  const document = await service.get('/openapi.json');
  const { properties } = document.paths['/v1/datasets'].post.requestBody.content['application/json'].schema;
  properties.retryCount = { type: 'integer', default: 3 };
  properties.source.oneOf.push({
    title: 'Ledger',
    properties: { type: { enum: ['ledger'] }, apiToken: { type: 'string', format: 'password' } },
    required: ['type'],
  });
  const page = await openTab(service.address, { expected: /status of 400/ });
  await page.route('**/openapi.json', (route) => route.fulfill({ json: document }));
  await page.goto(`/#/datasets/${name}/settings?${key}`);
  await field(page, 'Retry count').fill('7');
  await field(page, 'Source').selectOption('Ledger');
  await field(page, 'Api token').fill('hush');
  const [request] = await Promise.all([
    page.waitForRequest((sent) => sent.method() === 'PATCH'),
    button(page, 'Save').click(),
  ]);
  expect(request.postDataJSON()).toEqual({ retryCount: 7, source: { type: 'ledger', apiToken: 'hush' } });
});

test('a key is made, shown once and revoked', async () => {
  const page = await openTab(service.address);
  await page.goto(`/#/keys?${key}`);
  await button(page, 'Make a key').click();
  await field(page, 'Name').fill('nightly job');
  await field(page, 'ingest').check();
  await field(page, 'Datasets').fill('orders');
  await expectSound(page);
  await button(page, 'Make').click();
  const made = service.withKey(await page.getByText(/^dl_/).innerText());
  expect(await made.get('/v1/access')).toEqual({
    scopes: expect.arrayContaining(['read', 'ingest']),
    datasets: ['orders'],
  });

  await button(page, 'Revoke…').click();
  await button(page, 'Revoke').click();
  await page.getByText(/^Revoked/).waitFor();
  expect((await made.send('GET', '/v1/access')).status).toBe(401);
});

import { expect, test } from 'vitest';
import { NOTE, VECTOR, sampler } from '../columns/samples.js';
import { testService } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { expectSound, openTab } from './chromium.js';

const service = await testService();

test('a text incident names its words, and both types of column are drawn', async () => {
  const [name, { rows }] = [await weekly(service, { columns: [NOTE, VECTOR] }), sampler()];
  const weeks = [0, 0, 0, 0, 0, 0, 0.4].flatMap((share, n) => rows(300, share).map((row) => ({ t: week(n), ...row })));
  await service.upload(name, weeks);
  await service.run(name);
  const [incident] = await service.list('/v1/incidents', { dataset: name });

  const page = await openTab(service.address);
  await page.goto(incident.url);
  await page.getByLabel('API key').fill(service.config.apiKey);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await page.getByText('note: texts with "crash"').first().waitFor();
  await expectSound(page);

  await page.getByRole('link', { name: 'note', exact: true }).first().click();
  await page.getByText('Share of texts with each word').waitFor();
  expect(await page.locator('figcaption').allTextContents()).toContainEqual(
    expect.stringContaining('Length in characters'),
  );
  await expectSound(page);

  await page.goto(page.url().replace('columns/note', 'columns/vector'));
  await page.getByText(/^Random projection \d/).waitFor();
  await expectSound(page);
});

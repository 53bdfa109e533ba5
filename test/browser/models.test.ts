import { expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, rowsIn, week } from '../support/weeks.js';
import { PHONE, button, csv, dropFile, expectSound, field, link, openTab } from './chromium.js';

const service = await testService();
const key = `key=${service.config.apiKey}`;
const time = { columns: ['t'] };

/** A week of 200 loans, of which those with a higher score are repaid more often. */
function loans(n: number) {
  const p = ramp(0.25, 200).map((value) => value / 100.5);
  return rowsIn(n, {
    id: p.map((_, row) => `${n}-${row}`),
    p,
    repaid: p.map((score, row) => Number((((row + n) * 37) % 100) / 100 < score)),
  });
}

test('a window without labels shows its estimate and the reason, until its labels are sent', async () => {
  await service.register({ name: 'loans', time, model: { task: 'binary', score: 'p', label: 'repaid', id: 'id' } });
  const latest = loans(6);
  await service.upload('loans', [
    ...[0, 1, 2, 3, 4, 5].flatMap(loans),
    ...latest.map((row) => ({ ...row, repaid: null })),
  ]);
  await service.run('loans');
  const page = await openTab(service.address, PHONE);
  await page.goto(`/#/datasets/loans?${key}`);
  await page.getByRole('img', { name: 'Realized and estimated ROC AUC in 7 windows' }).waitFor();
  await page.getByText('No realized value: 1 week with no labels yet.').waitFor();
  await field(page, 'Metric').selectOption('Accuracy');
  await page.getByRole('img', { name: 'Realized and estimated accuracy' }).waitFor();
  await page.getByText('Figures for each week').click();
  const row = page.getByRole('group', { name: 'Performance' }).getByRole('row', { name: 'Week of 17 Feb 2025' });
  expect(await row.innerText()).toMatch(/no labels yet\s+0\.\d+ \(0\.\d+ to 0\.\d+\)\s+200\s+0$/);
  await expectSound(page);

  await button(page, 'Send labels…').click();
  await dropFile(
    page,
    'labels.csv',
    csv([...latest, { id: 'unknown', repaid: 1 }].map(({ id, repaid }) => ({ id, repaid }))),
  );
  await button(page, 'Send').click();
  await page.getByText('200 of 201 ids matched a prediction').waitFor();
  await button(page, 'Close').click();
  const [{ realized }] = await service.list('/v1/datasets/loans/performance', { metric: 'accuracy', from: week(6) });
  await row.getByRole('cell', { name: String(+realized.toPrecision(3)), exact: true }).waitFor();

  await link(page, 'Settings').click();
  await button(page.getByRole('group', { name: 'Files of labels' }), 'Take back…').click();
  await button(page, 'Take back').click();
  await page.getByText('Files of labels').waitFor({ state: 'detached' });
  expect(await service.list('/v1/datasets/loans/labels')).toEqual([]);
});

import { expect, it } from 'vitest';
import { randomFrom } from '../../bench/detection/random.js';
import { testService } from '../support/service.js';
import { week } from '../support/weeks.js';
import { MODEL, flipped, loans, modelled, unlabelled } from './loans.js';

const service = await testService();
const model = { ...MODEL, id: undefined };
const isInRange = ({ realized, low, high }) => low <= realized && realized <= high;
const estimates = (items) => items.map(({ estimated, low, high }) => [estimated, low, high]);

it('follows a change in the inputs, although the scores are overconfident', async () => {
  const dataset = await modelled(service, { model });
  for (const [n, spread] of [3, 3, 3, 2, 1, 0.5].entries())
    await dataset.upload(loans(n, { rows: 3000, spread, truth: 0.5 }));
  const all = await dataset.performance();
  expect(estimates(all.slice(0, 5))).toEqual(Array(5).fill([null, null, null]));
  expect(all.slice(5).filter((item) => !isInRange(item))).toEqual([]);
  const [, usual, , , , last] = all.filter(({ metric }) => metric === 'roc_auc');
  expect(last.high).toBeLessThan(usual.low - 0.1);
  expect(usual.high - usual.low).toBeLessThan(0.07);
});

it("uses neither a window's own labels nor later ones", async () => {
  const [bare, labelled] = [await modelled(service, { model }), await modelled(service, { model })];
  await bare.upload([...loans(0), ...unlabelled(loans(1))]);
  await labelled.upload([...loans(0), ...flipped(loans(1)), ...flipped(loans(2))]);
  const range = { from: week(1), to: week(2) };
  const expected = estimates(await bare.performance(range));
  expect(expected.flat()).not.toContain(null);
  expect(estimates(await labelled.performance(range))).toEqual(expected);
});

it('calibrates on labelled reference data', async () => {
  const [byWindow, byReference] = [await modelled(service), await modelled(service)];
  await byWindow.upload([...loans(0), ...unlabelled(loans(1))]);
  await byReference.upload(loans(0), { role: 'reference' });
  await byReference.upload(unlabelled(loans(1)));
  expect(await byReference.performance()).toEqual(await byWindow.performance({ from: week(1) }));
});

it('gives no estimate from one class, or without a score', async () => {
  const [oneClass, unscored] = [
    await modelled(service),
    await modelled(service, { model: { ...model, score: undefined } }),
  ];
  await oneClass.upload([...loans(0).map((row) => ({ ...row, repaid: 1 })), ...loans(1)]);
  await unscored.upload([...loans(0), ...loans(1)]);
  const all = [...(await oneClass.performance()), ...(await unscored.performance())];
  expect(estimates(all)).toEqual(Array(18).fill([null, null, null]));
});

it('estimates a multiclass model from the probability of its prediction', async () => {
  const random = randomFrom(12_345);
  const pets = (n, lowest) =>
    Array.from({ length: 3000 }, () => {
      const [said, p] = [Math.floor(3 * random() ** 2), lowest + (1 - lowest) * random()];
      return { t: week(n), said, p, was: random() < p * p ? said : (said + (random() < 0.8 ? 1 : 2)) % 3 };
    });
  const dataset = await modelled(service, {
    model: { task: 'multiclass', prediction: 'said', score: 'p', label: 'was' },
  });
  await dataset.upload([...pets(0, 0.4), ...pets(1, 0.8)]);
  const all = await dataset.performance();
  for (const { estimated, realized } of all.slice(4)) expect(estimated).toBeCloseTo(realized, 1);
  expect(all[4].low).toBeGreaterThan(all[0].realized + 0.2);
});

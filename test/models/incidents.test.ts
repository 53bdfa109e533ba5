import { expect, it } from 'vitest';
import { testService } from '../support/service.js';
import { week, weekOf } from '../support/weeks.js';
import { MODEL, labelsOf, loans, modelled, unlabelled } from './loans.js';

const service = await testService();
const inRows = { ...MODEL, id: undefined };
const weeks = (from: number, to: number, settings = {}) =>
  Array.from({ length: to - from }, (_, n) => loans(from + n, { rows: 500, ...settings })).flat();

async function incidentsAfterRun({ name }) {
  await service.run(name);
  return (await service.list('/v1/incidents', { dataset: name, kind: 'performance' })).reverse();
}

const story = (incidents) =>
  incidents.map(({ windowStart, resolvedWindowStart, resolution }) => [
    weekOf(windowStart),
    weekOf(resolvedWindowStart),
    resolution,
  ]);

it('opens on the estimate before labels come, names the input that drifted, and ends when it is back', async () => {
  const dataset = await modelled(service, { model: inRows });
  await dataset.upload([...weeks(0, 10), ...unlabelled(weeks(10, 12))]);
  expect(await incidentsAfterRun(dataset)).toEqual([]);

  await dataset.upload(unlabelled(weeks(12, 14, { spread: 0.5 })));
  const [incident] = await incidentsAfterRun(dataset);
  expect(incident).toMatchObject({ status: 'firing', windowStart: week(12), columns: ['income'], where: [] });
  expect(incident.title).toMatch(/^Estimated ROC AUC fell to 0\.6\d* \(usually 0\.8\d*\), while income drifted$/);

  await dataset.upload(unlabelled(weeks(14, 15)));
  const ended = await incidentsAfterRun(dataset);
  expect(ended).toMatchObject([{ id: incident.id, resolution: 'recovered', resolvedWindowStart: week(14) }]);
  const { incidents } = await service.post(`${dataset.path}/backtest`, {});
  expect(story(incidents.filter(({ kind }) => kind === 'performance'))).toEqual(story(ended));
});

it('opens in an old window when late labels show what no estimate could, and is withdrawn with them', async () => {
  const dataset = await modelled(service);
  const changed = weeks(6, 8, { truth: 0.2 });
  await dataset.upload([...weeks(0, 6), ...unlabelled([...changed, ...weeks(8, 10)])]);
  expect(await incidentsAfterRun(dataset)).toEqual([]);

  const labels = await dataset.label(labelsOf(changed));
  const [incident] = await incidentsAfterRun(dataset);
  expect(incident).toMatchObject({ status: 'firing', windowStart: week(6), columns: [] });
  expect(incident.title).toMatch(/^ROC AUC fell to .*, though no input drifted$/);

  await service.delete(`${dataset.path}/labels/${labels.id}`);
  expect(await incidentsAfterRun(dataset)).toMatchObject([{ id: incident.id, resolution: 'withdrawn' }]);
});

it('is not opened by a better model, by windows without labels or of one class, or by the first few labels', async () => {
  const dataset = await modelled(service, { model: inRows });
  const firstDefaults = weeks(8, 9).map((row) => ({ ...row, repaid: row.repaid === row.approved ? null : row.repaid }));
  const oneClass = weeks(7, 8).map((row) => ({ ...row, repaid: 1 }));
  await dataset.upload([...weeks(0, 6), ...unlabelled(weeks(6, 7)), ...weeks(9, 10, { truth: 5 })]);
  await dataset.upload([...oneClass, ...firstDefaults]);
  expect(await incidentsAfterRun(dataset)).toEqual([]);
});

it('follows the error of a regression, takes an accepted level as usual, and replays as it was lived', async () => {
  const model = { task: 'regression', prediction: 'guess', label: 'age' };
  const sizes = [1, 1, 1, 1, 1, 2, 1, 1, 2, 2, 2, 2, 2, 2, 4];
  const guesses = sizes.map((size, n) => loans(n).map(({ t, age }) => ({ t, age, guess: age + size * (age - 40) })));
  const [lived, replayed] = [await modelled(service, { model }), await modelled(service, { model })];
  await replayed.upload(guesses.slice(0, 10).flat());
  for (const [from, to] of [
    [0, 6],
    [6, 9],
    [9, 10],
  ]) {
    await lived.upload(guesses.slice(from, to).flat());
    await service.run(lived.name);
  }
  const incidents = await incidentsAfterRun(lived);
  expect(story(incidents)).toEqual([
    [5, 6, 'recovered'],
    [8, null, null],
  ]);
  expect(incidents[0].title).toMatch(/^(MAE|RMSE) rose to /);
  const told = (all) => all.map(({ title, evidence, chart, columns }) => ({ title, evidence, chart, columns }));
  expect(told(await incidentsAfterRun(replayed))).toEqual(told(incidents));

  await service.post(`/v1/incidents/${incidents[1].id}/accept`, {});
  await lived.upload(guesses.slice(10).flat());
  expect(story(await incidentsAfterRun(lived)).slice(1)).toEqual([
    [8, 9, 'accepted'],
    [14, null, null],
  ]);
});

import { describe, expect, it } from 'vitest';
import { csvOf } from '../ingest/count.js';
import { testService } from '../support/service.js';
import { week } from '../support/weeks.js';
import { MODEL, accuracyOf, aucOf, labelsOf, loans, modelled, unlabelled } from './loans.js';
import table from './sklearn-table.json' with { type: 'json' };

const service = await testService();
const inRows = { ...MODEL, id: undefined };

describe.each(table.cases)("scikit-learn's values for $title", ({ task, columns, windows, all }) => {
  const rows = columns.label.map((_, at) => ({
    t: week(at < columns.label.length / 3 ? 0 : 1),
    id: at,
    ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[at]])),
  }));
  const model = { task, ...Object.fromEntries(Object.keys(columns).map((name) => [name, name])) };

  async function expectValues(dataset) {
    const found = [...(await dataset.performance()), ...(await dataset.performance({ span: 'all' }))];
    const expected = [...windows, all].flatMap(Object.entries);
    expect(found.map(({ metric }) => metric)).toEqual(expected.map(([metric]) => metric));
    found.forEach(({ realized }, at) => expect(realized).toBeCloseTo(expected[at][1], 10));
  }

  it('with labels in the rows, in several batches', async () => {
    const dataset = await modelled(service, { model });
    for (const part of [0, 1, 2]) await dataset.upload(csvOf(rows.filter(({ id }) => id % 3 === part)));
    await expectValues(dataset);
  });

  it('with some labels early, some in the rows and some late', async () => {
    const dataset = await modelled(service, { model: { ...model, id: 'id' } });
    const send = (part) =>
      dataset.label(rows.filter(({ id }) => id % 3 === part).map(({ id, label }) => ({ id, label })));
    await send(0);
    await dataset.upload(rows.map((row) => ({ ...row, label: row.id % 3 === 1 ? row.label : null })));
    await dataset.performance();
    await send(2);
    await expectValues(dataset);
  });
});

it('gives null and the reason for a window without enough labels, and spoils no other', async () => {
  const dataset = await modelled(service, { model: inRows });
  await dataset.upload(loans(0));
  await dataset.upload(unlabelled(loans(1)));
  await dataset.upload(loans(2).map((row) => ({ ...row, repaid: 1 })));
  await dataset.upload(loans(3).map((row, at) => ({ ...row, repaid: at < 29 ? row.repaid : null })));
  expect(await dataset.performance({ metric: 'roc_auc' })).toMatchObject([
    { windowStart: week(0), realized: expect.closeTo(aucOf(loans(0)), 12), reason: null, errorBound: 0 },
    { realized: null, reason: 'no_labels', rows: 200, labelledRows: 0 },
    { realized: null, reason: 'one_class', labelledRows: 200 },
    { realized: null, reason: 'too_few_rows', labelledRows: 29 },
  ]);
});

it('merges the windows of a month, keeps to a range, and pages within a window', async () => {
  const dataset = await modelled(service, { model: inRows });
  const weeks = [0, 1, 2, 3, 4].map((n) => loans(n, { rows: 50 * (n + 1), spread: 1 + n }));
  await dataset.upload(weeks.flat());
  expect(await dataset.performance({ metric: 'roc_auc', span: 'month' })).toMatchObject([
    {
      windowStart: '2025-01-01T00:00:00.000Z',
      rows: 500,
      realized: expect.closeTo(aucOf(weeks.slice(0, 4).flat()), 12),
    },
    { windowStart: '2025-02-01T00:00:00.000Z', rows: 250, realized: expect.closeTo(aucOf(weeks[4]), 12) },
  ]);
  const all = await dataset.performance();
  expect(await dataset.performance({ limit: 3 })).toEqual(all);
  expect(await dataset.performance({ from: week(2), to: week(4) })).toEqual(all.slice(10, 20));
});

it.each([16, 256])(
  'stays within errorBound past an exactLimit of %i, however the rows are split',
  async (exactLimit) => {
    const rows = loans(0, { rows: 2000 }).map((row, at) => (at < 20 ? { ...row, p: at % 2 } : row));
    const [whole, split] = [0, 1].map(() => modelled(service, { model: inRows, exactLimit }));
    await (await whole).upload(rows);
    const sorted = rows.toSorted((a, b) => a.p - b.p);
    for (const [from, to] of [[900, 910], [0, 900], [910]]) await (await split).upload(sorted.slice(from, to));
    const found = await (await whole).performance();
    expect(await (await split).performance()).toEqual(found);
    const [auc, accuracy] = found;
    expect(Math.abs(auc.realized - aucOf(rows))).toBeLessThanOrEqual(auc.errorBound);
    expect(auc.errorBound).toBeGreaterThan(0);
    expect(auc.errorBound).toBeLessThan(2 / exactLimit);
    expect(accuracy).toMatchObject({ realized: accuracyOf(rows), errorBound: 0 });
  },
);

describe('classes', () => {
  const rows = loans(0);
  const spelt = (yes, no, column = 'repaid') =>
    rows.map((row, at) => ({ ...row, [column]: row[column] ? yes[at % yes.length] : no[at % no.length] }));

  it('are read in any usual spelling of yes and no', async () => {
    const dataset = await modelled(service, { model: inRows });
    const { warnings } = await dataset.upload(
      spelt([1, '1.0', '1.00', true, 'Yes', 'T'], [0, '0.0', 'FALSE', 'no', -1]),
    );
    expect(warnings.join()).not.toContain('repaid');
    expect(await dataset.realized()).toEqual([accuracyOf(rows)]);
  });

  it('wait for a positive class where they are other words, and need no upload again', async () => {
    const dataset = await modelled(service, { model: inRows });
    const { warnings } = await dataset.upload(spelt(['Repaid'], ['default', 'written off']));
    expect(warnings.join()).toMatch(/"repaid" holds "Repaid", "default".*model.positive/);
    expect(await dataset.realized()).toEqual([null]);
    await service.patch(dataset.path, { model: { positive: 'repaid' } });
    expect(await dataset.realized()).toEqual([accuracyOf(rows)]);
  });

  it('may have 0 as the positive one', async () => {
    const dataset = await modelled(service, { model: { ...inRows, positive: 0 } });
    await dataset.upload(spelt(['yes'], ['no']));
    const refused = rows.filter(({ approved }) => !approved);
    expect(await dataset.realized('precision')).toEqual([accuracyOf(refused)]);
  });

  it.each([16, 1000])('follow from the score where no prediction is named', async (exactLimit) => {
    const dataset = await modelled(service, { model: { ...inRows, prediction: undefined }, exactLimit });
    await dataset.upload(rows);
    expect(await dataset.realized()).toEqual([accuracyOf(rows)]);
  });
});

describe("a model's columns", () => {
  it('need not be monitored, and may be monitored as another type', async () => {
    const dataset = await modelled(service, { columns: [{ name: 'approved', type: 'numeric' }] });
    expect((await dataset.upload(loans(0))).columns).toEqual([{ name: 'approved', missing: 0, invalid: 0 }]);
    expect(await dataset.realized()).toEqual([accuracyOf(loans(0))]);
  });

  it('are inferred, but for the id and the label', async () => {
    const dataset = await modelled(service);
    await dataset.upload(loans(0));
    expect((await service.get(dataset.path)).columns.map(({ name }) => name)).toEqual([
      'income',
      'age',
      'p',
      'approved',
    ]);
  });

  it('are required, but for the label', async () => {
    const { path } = await modelled(service);
    const answer = await service.send('POST', `${path}/batches`, csvOf(loans(0).map(({ p, loan_id, ...row }) => row)));
    expect([answer.status, answer.body.detail]).toEqual([422, expect.stringContaining('columns "p", "loan_id"')]);
  });

  it('are reported where they hold no probability, prediction or id, or far too many classes', async () => {
    const flaws = [{ p: 73 }, { p: 'high' }, { approved: null }, { loan_id: '' }];
    const { warnings } = await (await modelled(service)).upload(loans(0).map((row, at) => ({ ...row, ...flaws[at] })));
    expect(warnings.join('\n')).toMatch(
      /"approved" has no prediction in 1 .*\n.*"p" has no prob.* in 2 .*\n.*no id.* in 1 /,
    );
    const mistaken = await modelled(service, { model: { task: 'binary', prediction: 'p', label: 'repaid' } });
    expect((await mistaken.upload(loans(0, { rows: 1100 }))).warnings.join()).toContain('1000 classes');
  });
});

it('measures the uploads after a model was added, and stops monitoring its inferred label', async () => {
  const dataset = await modelled(service, { model: undefined });
  await dataset.upload([...loans(0), ...loans(1)]);
  expect((await service.send('GET', `${dataset.path}/performance`)).status).toBe(409);
  const { warnings, columns } = await service.patch(dataset.path, { model: MODEL });
  expect(warnings.join('\n')).toMatch(/kept for 90 days.*\n.*stopped for "repaid".*\n.*applies to later uploads/);
  expect(columns.map(({ name }) => name)).not.toContain('repaid');
  const later = loans(1, { seed: 1 });
  await dataset.upload(unlabelled(later));
  await dataset.label(labelsOf(later));
  expect(await dataset.performance({ metric: 'accuracy' })).toMatchObject([
    { windowStart: week(1), rows: 200, realized: accuracyOf(later) },
  ]);
  await service.patch(dataset.path, { model: { task: 'regression', score: null } });
  expect(await dataset.performance()).toEqual([]);
});

it.each([
  [{ task: 'binary', label: 'y' }, 'model.prediction'],
  [{ ...MODEL, task: 'regression' }, 'model.score'],
  [{ ...MODEL, task: 'multiclass', positive: 'a' }, 'model.positive'],
  [{ ...inRows, keepDays: 5 }, 'model.keepDays'],
  [{ ...MODEL, label: 'approved' }, 'model.label'],
  [{ ...MODEL, id: 'repaid' }, 'model.id'],
])('refuses the model %j', async (model, field) => {
  const { status, body } = await service.send('POST', '/v1/datasets', { name: 'refused', model });
  expect([status, body.detail]).toEqual([400, expect.stringContaining(field)]);
});

it.each(['metric=mae', 'span=day', 'cursor=x'])('refuses to list by %s', async (query) => {
  const { status, body } = await service.send('GET', `${(await modelled(service)).path}/performance?${query}`);
  expect([status, body.detail]).toEqual([400, expect.stringContaining(`${query.split('=')[0]}:`)]);
});

import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { applyRetention } from '../../lib/runs/retention.js';
import { csvOf } from '../ingest/count.js';
import { testService, until } from '../support/service.js';
import { week } from '../support/weeks.js';
import { MODEL, accuracyOf, flipped, labelsOf, loans, modelled, unlabelled } from './loans.js';

const service = await testService({ limits: { ...DEFAULT_LIMITS, idsPerBatch: 30_000 } });
const [first, second] = [loans(0), loans(1)];

async function predicted(settings?) {
  const dataset = await modelled(service, settings);
  return { ...dataset, batch: await dataset.upload(unlabelled([...first, ...second])) };
}

it("counts labels in their predictions' windows, and says how many matched", async () => {
  const dataset = await predicted();
  const labels = [...labelsOf([...second, ...first]), { loan_id: 'new', repaid: 1 }, { loan_id: 'open', repaid: 'NA' }];
  const answer = await dataset.label(gzipSync(csvOf(labels)));
  expect(answer).toMatchObject({ rows: 401, matched: 400, unmatched: 1, blankRows: 1, repeated: 0, warnings: [] });
  expect(await dataset.realized()).toEqual([first, second].map(accuracyOf));
  expect(await service.list(`${dataset.path}/labels`)).toEqual([answer]);
});

it('counts a repeated label once, replaces a corrected one, and restores it when that is taken back', async () => {
  const dataset = await predicted();
  await dataset.label(labelsOf(first));
  const inWords = first.map(({ loan_id, repaid }) => ({ loan_id, repaid: repaid ? 'yes' : 'no' }));
  expect(await dataset.label(inWords)).toMatchObject({ matched: 200, repeated: 200, corrected: 0 });
  const wrong = flipped(first.slice(0, 50));
  const correction = await dataset.label(labelsOf([...first.slice(0, 10), ...wrong]));
  expect(correction).toMatchObject({ rows: 60, matched: 50, corrected: 60 });
  expect((await dataset.performance({ metric: 'accuracy' }))[0]).toMatchObject({
    realized: accuracyOf([...wrong, ...first.slice(50)]),
    labelledRows: 200,
  });
  await service.delete(`${dataset.path}/labels/${correction.id}`);
  expect(await dataset.realized()).toEqual([accuracyOf(first), null]);
  expect((await service.send('DELETE', `${dataset.path}/labels/${correction.id}`)).status).toBe(404);
});

it('puts a late label in place of the one in the row', async () => {
  const dataset = await modelled(service);
  await dataset.upload(flipped(first));
  expect(await dataset.label(labelsOf(first))).toMatchObject({ corrected: 200 });
  expect(await dataset.realized()).toEqual([accuracyOf(first)]);
});

it('keeps labels for a batch that is taken back and sent again', async () => {
  const dataset = await predicted();
  await dataset.label(labelsOf(first));
  await dataset.realized();
  await service.delete(`${dataset.path}/batches/${dataset.batch.id}`);
  expect(await dataset.realized()).toEqual([]);
  await dataset.upload(unlabelled(first));
  expect(await dataset.realized()).toEqual([accuracyOf(first)]);
});

it('misses none when labels, predictions and readers come at once', async () => {
  const dataset = await modelled(service, { columns: [{ name: 'p', type: 'numeric' }] });
  const parts = Array.from({ length: 10 }, (_, seed) => loans(0, { rows: 40, seed }));
  await Promise.all(
    parts.flatMap((rows) => [dataset.label(labelsOf(rows)), dataset.upload(unlabelled(rows)), dataset.realized()]),
  );
  expect(await dataset.realized()).toEqual([accuracyOf(parts.flat())]);
});

it('matches files of several chunks, and ids too long for a double', async () => {
  const dataset = await modelled(service);
  const rows = loans(0, { rows: 21_000 }).map((row, at) => ({ ...row, loan_id: 2n ** 60n + BigInt(at) }));
  await dataset.upload(csvOf(unlabelled(rows)));
  expect(await dataset.label(csvOf(labelsOf(rows)))).toMatchObject({ matched: 21_000, repeated: 0 });
  expect(await dataset.realized()).toEqual([accuracyOf(rows)]);
});

it('repeats the answer to an idempotency key, and refuses the key with another body', async () => {
  const { path } = await predicted();
  const send = (rows) => service.send('POST', `${path}/labels`, labelsOf(rows), { 'idempotency-key': 'monday' });
  const answers = await Promise.all([send(first), send(first)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 201]);
  expect(answers[0].body).toEqual(answers[1].body);
  expect((await send(second)).status).toBe(409);
});

it("does not take back another dataset's file by its id", async () => {
  const [mine, theirs] = [await modelled(service), await modelled(service)];
  const { id } = await theirs.label(labelsOf(first));
  expect((await service.send('DELETE', `${mine.path}/labels/${id}`)).status).toBe(404);
  expect(await service.list(`${theirs.path}/labels`)).toHaveLength(1);
});

describe('refuses, and stores nothing of', () => {
  const many = csvOf(Array.from({ length: 30_001 }, (_, loan_id) => ({ loan_id, repaid: 1 })));
  const regression = { ...MODEL, task: 'regression', score: undefined };

  it.each([
    ['a file without labels', MODEL, 'loan_id,paid\n1,1\n', 422, 'lacks the column "repaid"'],
    ['a file without ids', MODEL, [{ repaid: 1 }], 422, 'lacks the column "loan_id"'],
    ['blank ids', MODEL, 'loan_id,repaid\n,1\n2,1\n', 422, '"loan_id" is blank'],
    ['an id past the limit', MODEL, `loan_id,repaid\n${'a'.repeat(256)},1\n`, 422, 'longer than 255'],
    ['words that are neither yes nor no', MODEL, 'loan_id,repaid\n1,late\n', 422, 'model.positive'],
    ['words for numbers', regression, 'loan_id,repaid\n1,late\n', 422, '"late" on line 2'],
    ['too many rows', MODEL, many, 422, 'DRIFTLINE_MAX_IDS_PER_BATCH'],
    ['labels for a model without an id', { ...MODEL, id: undefined }, 'loan_id,repaid\n1,1\n', 409, 'model.id'],
    ['labels without a model', undefined, 'loan_id,repaid\n1,1\n', 409, 'has no model'],
  ])('%s', async (_, model, body, status, cause) => {
    const { path } = await modelled(service, { model });
    const answer = await service.send('POST', `${path}/labels`, body);
    expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(cause)]);
    expect(await service.list(`${path}/labels`)).toEqual([]);
  });
});

it('has a run follow labels for a window that was checked', async () => {
  const own = await testService();
  const dataset = await modelled(own, { paused: false });
  await dataset.upload(unlabelled(first));
  await own.run(dataset.name);
  await dataset.label(labelsOf(first));
  own.setTime('2026-01-05T12:01:00Z');
  const run = await until(async () =>
    (await own.list(`${dataset.path}/runs`)).find((one) => one.trigger === 'schedule' && one.finishedAt),
  );
  expect(run).toMatchObject({ status: 'succeeded', windowsChecked: 1 });
});

it('forgets ids after keepDays, and keeps what their labels showed', async () => {
  const own = await testService({ now: week(10), retention: { logDays: 90 } });
  const { prediction, label } = own.context.db.prisma;
  async function keptAt(n) {
    own.setTime(week(n));
    await applyRetention(own.context);
    return [await prediction.count(), await label.count()];
  }
  const withoutId = await modelled(own, { model: { ...MODEL, id: undefined } });
  await withoutId.upload(first);
  const dataset = await modelled(own, { model: { ...MODEL, keepDays: 14 } });
  const batch = await dataset.upload(unlabelled(first));
  const labels = await dataset.label(labelsOf([...first, ...second, ...loans(2)]));
  expect(await keptAt(11)).toEqual([200, 600]);
  await dataset.upload(unlabelled(second));
  // The labels of the second week are as old as the others, but their predictions are not.
  expect(await keptAt(12)).toEqual([200, 200]);
  expect(await dataset.label(labelsOf(flipped(first)))).toMatchObject({ matched: 0, warnings: [expect.any(String)] });
  expect((await own.send('DELETE', `${dataset.path}/labels/${labels.id}`)).status).toBe(409);

  const more = loans(0, { seed: 1 });
  await dataset.upload(more);
  expect(await dataset.realized()).toEqual([[...first, ...more], second].map(accuracyOf));
  await own.patch(dataset.path, { model: { id: null, keepDays: null } });
  expect(await keptAt(12)).toEqual([0, 0]);
  await own.delete(`${dataset.path}/batches/${batch.id}`);
  expect(await dataset.realized()).toEqual([more, second].map(accuracyOf));
});

it('keeps the performance of windows whose profiles retention has dropped', async () => {
  const own = await testService({ retention: { logDays: 90, profileDays: 7 } });
  const dataset = await modelled(own, { model: { ...MODEL, id: undefined } });
  const weeks = [0, 1, 2, 3].map((n) => loans(n));
  await dataset.upload(weeks.flat());
  await own.run(dataset.name);
  await applyRetention(own.context);
  expect(await own.context.db.prisma.slice.count()).toBeLessThan(4);
  await own.patch(dataset.path, { model: { positive: 'yes' } });
  expect(await dataset.realized()).toEqual(weeks.map(accuracyOf));
});

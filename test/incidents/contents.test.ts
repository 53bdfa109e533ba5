import { describe, expect, test } from 'vitest';
import { NOTE, VECTOR, sampler } from '../columns/samples.js';
import { testService } from '../support/service.js';

const service = await testService();
const FIRST_MONDAY = Date.parse('2025-01-06');
const day = (n: number) => new Date(FIRST_MONDAY + n * 86_400_000).toISOString();
const dayOf = (instant) => instant && (Date.parse(instant) - FIRST_MONDAY) / 86_400_000;

let datasets = 0;

/** Each day has 200 rows, of which `shareOn` gives the share on another topic. Runs are made after the days in `runs`. */
async function incidentsOf(runs: number[], shareOn, { columns = [NOTE, VECTOR], change = (row, _n, _at) => row } = {}) {
  const [name, { rows }] = [`notes-${++datasets}`, sampler()];
  await service.register({ name, time: { columns: ['t'] }, window: 'day', columns, paused: true });
  let n = 0;
  for (const last of runs) {
    const sent = [];
    for (; n <= last; n++) sent.push(...rows(200, shareOn(n)).map((row, at) => ({ t: day(n), ...change(row, n, at) })));
    await service.upload(name, sent);
    await service.run(name);
  }
  const incidents = (await service.list('/v1/incidents', { dataset: name })).reverse();
  return incidents.map((one) => ({ ...one, from: dayOf(one.windowStart), until: dayOf(one.resolvedWindowStart) }));
}

describe('another topic in a fifth of the rows', () => {
  const shareOn = (n) => (n === 12 || n === 13 ? 0.2 : 0);

  test('is one incident on the text and its embedding, which names the words', async () => {
    const [incident, ...others] = await incidentsOf([16], shareOn);
    expect(others).toEqual([]);
    expect(incident).toMatchObject({
      kind: 'values',
      columns: ['note', 'vector'],
      from: 12,
      until: 14,
      resolution: 'recovered',
    });
    expect(incident.title).toMatch(
      /^note and vector changed: in note, the words .*"password".* rose \(".*" from 0% to 1\d% of texts\)/,
    );
    const word = incident.evidence.find(({ label }) => label === 'note: texts with "crash"');
    expect(word).toMatchObject({ signal: 'word_share', unit: 'share', expected: 0, observed: expect.closeTo(0.11, 1) });
    expect(incident.chart.map(({ observed, high }) => observed > high).indexOf(true)).toBe(12);
  });

  test('is the same incident when history is replayed as when it is lived through', async () => {
    const told = ({ title, columns, evidence, chart, from, until }) => ({
      title,
      columns,
      evidence,
      chart,
      from,
      until,
    });
    expect((await incidentsOf([5, 11, 12, 13, 16], shareOn)).map(told)).toEqual(
      (await incidentsOf([16], shareOn)).map(told),
    );
  });

  test('is told by the embedding alone', async () => {
    expect(await incidentsOf([16], (n) => 1.5 * shareOn(n), { columns: [VECTOR] })).toMatchObject([
      { from: 12, until: 14, title: expect.stringMatching(/^vector changed: the mean direction moved by \d+%/) },
    ]);
  });

  test('joins the incident of the category that came with it', async () => {
    const [incident, ...others] = await incidentsOf([20], (n) => shareOn(n - 4), {
      columns: [NOTE, VECTOR, { name: 'topic', type: 'categorical' }],
    });
    expect(others).toEqual([]);
    expect(incident).toMatchObject({ columns: ['topic'], from: 16, until: 18 });
    expect(incident.title).toMatch(/"outage".*; in note, the words .*"login"/);
  });
});

test('a topic that stays becomes the new normal, and its end is news', async () => {
  expect(await incidentsOf([40], (n) => (n >= 10 && n < 38 ? 0.5 : 0), { columns: [NOTE] })).toMatchObject([
    { from: 10, resolution: 'new_normal' },
    { from: 38, status: 'firing', title: expect.stringMatching(/"crash".* fell/) },
  ]);
});

test('a topic of every weekend is learned from the first two, and is still news on a Wednesday', async () => {
  const shareOn = (n) => (n % 7 >= 5 || n === 30 ? 0.2 : 0);
  expect((await incidentsOf([34], shareOn)).map(({ from }) => from)).toEqual([5, 12, 30]);
});

test('texts and vectors that go blank together are one incident', async () => {
  const change = (row, n, at) => (n === 16 && at % 2 ? { ...row, note: ' ', vector: [1, 2] } : row);
  expect(await incidentsOf([17], () => 0, { change })).toMatchObject([
    { from: 16, until: 17, columns: ['note', 'vector'], title: expect.stringContaining('missing in 50% of rows') },
  ]);
});

test('a fault in an unrelated column on the same day is an incident of its own', async () => {
  const change = (row, n, at) => ({ ...row, amount: (20 + (at % 50)) * (n === 16 ? 100 : 1) });
  const columns = [NOTE, { name: 'amount', type: 'numeric' }];
  const incidents = await incidentsOf([16], (n) => (n === 16 ? 0.3 : 0), { columns, change });
  expect(incidents.map((one) => one.columns).sort()).toEqual([['amount'], ['note']]);
});

import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { mergeEncoded } from '../../lib/columns/encoding.js';
import { withFolder } from '../../lib/platform/temp-folder.js';
import { countTable } from '../../lib/ingest/counting/count-table.js';
import { ON_THREADS } from '../../lib/ingest/counting/workers.js';
import { openFile } from '../../lib/formats/open.js';
import { categorical, numeric, tempDir } from '../formats/read.js';
import { TIME, count, planOf, profileOf, times, written } from './count.js';

/** Counts a Parquet file in parts of so many rows, as a large one is. */
function countInParts({ path }, rows, settings) {
  const plan = planOf(settings);
  return withFolder(tempDir, async (folder) => {
    const request = { format: {}, expected: [], constants: {}, limits: plan.limits };
    const table = await openFile({ path, size: statSync(path).size }, folder, request);
    const { end } = table.parts.at(-1);
    const parts = times(Math.ceil(end / rows), (at) => ({ start: at * rows, end: Math.min(end, (at + 1) * rows) }));
    return countTable({ ...table, parts }, plan, { workers: ON_THREADS, at: 0, folder });
  });
}

describe('within exactLimit, the same rows give the same bytes', async () => {
  const rows = `
    SELECT TIMESTAMP '2025-01-06' + INTERVAL (5 * i) MINUTE AS t, if(i % 50 = 0, NULL, (hash(i) % 3000) / 8) AS x,
      'a rather long kind ' || hash(i + 1) % 40 AS kind, 'shop ' || i % 3 AS shop
    FROM range(9000) r(i)`;
  const settings = { time: TIME, columns: [...categorical('kind'), ...numeric('x')], segments: ['shop'] };
  const parquet = await written(rows);
  const whole = await count(parquet, settings);

  test.each(['FORMAT csv', 'FORMAT json', 'FORMAT json, ARRAY true', 'FORMAT parquet'])(
    'shuffled, as %s',
    async (form) => {
      const counted = await count(await written(`${rows} ORDER BY hash(i + 2)`, form), settings);
      expect(counted.slices).toHaveLength(20);
      expect([counted.slices, counted.report.columns]).toEqual([whole.slices, whole.report.columns]);
    },
  );

  test('in parts, with the same report and inferred columns', async () => {
    expect(await countInParts(parquet, 1700, settings)).toEqual(whole);
    expect(await countInParts(parquet, 4000, { time: TIME })).toEqual(await count(parquet, { time: TIME }));
  });

  test('in batches that are added up', async () => {
    const files = await Promise.all([0, 1].map((half) => written(`${rows} WHERE i % 2 = ${half}`)));
    const halves = await Promise.all(files.map((file) => count(file, settings)));
    const sums = whole.slices.map((_, at) =>
      mergeEncoded(
        halves.map(({ slices }) => slices[at].bytes),
        Infinity,
      ),
    );
    expect(sums).toEqual(whole.slices.map(({ bytes }) => bytes));
  });

  test('limits hold for the parts together', async () => {
    const limits = { windowsPerBatch: 4 };
    await expect(countInParts(parquet, 3000, { ...settings, limits })).rejects.toThrow('WINDOWS_PER_BATCH');
    const byWeek = await written('SELECT i // 10 AS shop FROM range(30) r(i)');
    await expect(countInParts(byWeek, 10, { segments: ['shop'], limits: { segments: 2 } })).rejects.toThrow('SEGMENTS');
  });
});

test.each([
  ['in time order', 'i'],
  ['in two runs over the same weeks', 'i % 2, i'],
])('many rows %s, whose finished weeks are counted early, give the bytes of shuffled ones', async (_, order) => {
  const rows = `
    SELECT if(i % 997 = 0, 'never', (TIMESTAMP '2025-01-06' + INTERVAL (20 * i) SECOND)::VARCHAR) AS t,
      if(i % 50 = 0, 'oops', (hash(i) % 3000)::VARCHAR) AS x, i // 7000 AS y, 'kind ' || i // 5000 AS kind, 'shop ' || hash(i + 3) % 3 AS shop
    FROM range(150000) r(i)`;
  const settings = { time: TIME, columns: [...categorical('kind'), ...numeric('x', 'y')], segments: ['shop'] };
  const [ordered, shuffled] = await Promise.all(
    [order, 'hash(i)'].map(async (by) => {
      const { slices, report } = await count(await written(`${rows} ORDER BY ${by}`, 'FORMAT csv'), settings);
      return [report.rows, slices.map(({ bytes, ...slice }) => [slice, Buffer.from(bytes).toString('base64')])];
    }),
  );
  expect([ordered[0], ordered[1].length]).toEqual([149_849, 5 * 4]);
  expect(ordered).toEqual(shuffled);
});

test('past exactLimit, unordered rows in many parts keep every rank within 1/5,000, the same each time', async () => {
  const size = 200_000;
  // Each of two weeks holds every whole number below `size` once.
  const file = await written(`
    SELECT DATE '2025-01-06' + 7 * (i % 2)::INT AS t, i // 2 AS x FROM range(${2 * size}) r(i) ORDER BY hash(i)`);
  const [first, again] = await Promise.all(
    [1, 2].map(() => countInParts(file, 50_000, { time: TIME, columns: numeric('x') })),
  );
  expect(first.summarised).toEqual(['x']);
  expect(first.slices.map(({ bytes }, at) => Buffer.compare(bytes, again.slices[at].bytes))).toEqual([0, 0]);
  for (const slice of first.slices) {
    const { values, counts, rankError, count: total } = profileOf(slice, 'x');
    let [below, worst] = [0, 0];
    values.forEach((value, at) => {
      worst = Math.max(worst, Math.abs(below - value), Math.abs((below += counts[at]) - value - 1));
    });
    expect(total).toBe(size);
    expect(worst).toBeLessThanOrEqual(rankError);
    expect(rankError).toBeLessThanOrEqual(size / 5000);
  }
});

test('text whose categories outgrow their memory is counted a buffer at a time, and loses no row', async () => {
  const file = await written(
    `SELECT if(i % 4 = 0, 'common', repeat('k', 2000) || i) AS kind, i % 10 AS x FROM range(20000) r(i)`,
    'FORMAT csv',
  );
  const { slices } = await count(file, { columns: [...categorical('kind'), ...numeric('x')], exactLimit: 16 });
  const [kind, x] = ['kind', 'x'].map((name) => profileOf(slices[0], name));
  expect([kind.count, kind.values[0], kind.counts[0]]).toEqual([20_000, 'common', 5000]);
  // One buffer would have known that no pooled category has more than one row.
  expect(kind.countError).toBeGreaterThan(1);
  expect([x.exact, [...x.counts]]).toEqual([true, times(10, () => 2000)]);
});

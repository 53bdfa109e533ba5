import { describe, expect, test } from 'vitest';
import { compareProfiles } from '../../lib/columns/compare.js';
import { cloudOf } from '../../lib/columns/embedding/compare.js';
import { SIGNS } from '../../lib/columns/embedding/vector.js';
import { decodeProfile, encodeProfile, mergeProfiles } from '../../lib/columns/profiles.js';
import { explain } from '../../lib/explain/explain.js';
import { count, profileOf, times, written } from '../ingest/count.js';
import { VECTOR, sampler, tallyOf } from './samples.js';

const rowsOf = (vectors) => vectors.map((vector) => ({ vector, n: 1 }));
const counted = async (data, settings = {}) =>
  profileOf((await count(data, { columns: [VECTOR], ...settings })).slices[0], 'vector');
const profile = (vectors, settings?) => counted(rowsOf(vectors), settings);
const { vector } = sampler();

describe('cells', () => {
  test('are the same as JSON lists, Parquet lists and texts in a CSV file', async () => {
    const vectors = times(50, () => vector());
    const expected = await profile([...vectors, null]);
    expect(expected).toMatchObject({ count: 50, missing: 1, invalid: 0 });
    const csv = (write) => `vector,n\n${vectors.map((one) => `"${write(one)}",1\n`).join('')}NA,1\n`;
    const parquet = (type) => written(`SELECT unnest([${vectors.map((one) => `[${one}]`)}, NULL])::${type} AS vector`);
    for (const data of [
      csv((one) => `[${one.join(', ')}]`),
      csv((one) => `{${one}}`),
      csv((one) => `[ ${one.slice(0, 8).join('  ')}\n ${one.slice(8).join(' ')}]`),
      rowsOf([...vectors, null])
        .map((row) => JSON.stringify(row))
        .join('\n'),
      await parquet('DOUBLE[]'),
      await parquet('FLOAT[16]'),
    ])
      expect(await counted(data)).toEqual(expected);
  });

  test('of the wrong length, or with anything but finite numbers, are invalid', async () => {
    const bad = [
      '[1,2]',
      '[1,2,3,4]',
      '[1,NaN,3]',
      '[1,null,3]',
      '[1,1e999,3]',
      '[1,"2",3]',
      '[[1,2,3]]',
      '[]',
      '7',
      '"[1 ... 3]"',
      '"[1,,3]"',
    ];
    const lines = [...bad, ...times(3, () => '[1,2,3]')].map((cell) => `{"n":1,"vector":${cell}}`);
    const { report } = await count(lines.join('\n'), { columns: [VECTOR] });
    expect(report.columns).toEqual([{ name: 'vector', missing: 0, invalid: bad.length }]);
    expect(report.warnings[0]).toContain('"[1,2]" on line 1 is not a list of 3 finite numbers');
    const parquet = await written(`SELECT unnest([[1, 2], [1, 'NaN'::DOUBLE], [1, NULL], [], [3, 4]]) AS vector`);
    expect(await counted(parquet)).toMatchObject({ count: 2, missing: 0, invalid: 3 });
  });

  test('have the declared length, or else the one that earlier data settled', async () => {
    const { remembered } = await count(rowsOf([null, [1, 2], [3, 4], [5, 6, 7]]), { columns: [VECTOR] });
    expect(remembered.dimensions).toEqual({ vector: 2 });
    const longer = [
      [5, 6, 7],
      [1, 2, 3],
      [1, 2],
    ];
    expect(await profile(longer, { remembered })).toMatchObject({ count: 1, invalid: 2 });
    expect(await profile(longer, { remembered, columns: [{ ...VECTOR, dimensions: 3 }] })).toMatchObject({
      count: 2,
      invalid: 1,
    });
  });

  test('past the limit on length are refused', async () => {
    await expect(profile([times(8193, () => 1)])).rejects.toThrow('have 8193 numbers, and an embedding may have 8192');
  });
});

describe('a profile', () => {
  test('holds the mean direction and the norms, whatever their size', async () => {
    const own = await profile([
      [3, 4],
      [0, -1e90],
      [0, 0],
      [1, 1e-200],
    ]);
    expect([...cloudOf(own).centre]).toEqual([expect.closeTo(1.6 / 4, 4), expect.closeTo(-0.2 / 4, 4)]);
    expect(own.zeros).toBe(1);
    expect(
      Object.keys(tallyOf(own.norms))
        .map(Number)
        .sort((a, b) => a - b)
        .map((norm, at) => norm / [1, 1, 5, 1e90][at]),
    ).toEqual([0, 1, expect.closeTo(1, 1), expect.closeTo(1, 1)]);
  });

  test('adds up in any order to that of all rows, bit for bit', async () => {
    const parts = [times(40, () => vector()), [null], times(7, () => vector('outage')), [vector()]];
    const [profiles, whole] = [await Promise.all(parts.map((part) => profile(part))), await profile(parts.flat())];
    const stored = profiles.map((one) => decodeProfile(encodeProfile(one)));
    expect(mergeProfiles(stored, 16_384)).toEqual(whole);
    expect(mergeProfiles([stored[3], mergeProfiles([stored[2], stored[0]], 16_384), stored[1]], 16_384)).toEqual(whole);
  });

  test('of parts with different lengths keeps the commoner length', async () => {
    const parts = [
      await profile([[1, 2, 3]]),
      await profile([
        [1, 2],
        [2, 1],
      ]),
    ];
    expect(mergeProfiles(parts, 100)).toEqual({ ...parts[1], invalid: 1 });
  });

  test('keeps its projections from release to release', () => {
    expect([...SIGNS.subarray(0, 4), SIGNS[8191]]).toEqual([138, 104, 80, 147, 84]);
  });

  test('tells in how many directions the vectors vary', async () => {
    const spread = times(2000, () => vector('shop', 200));
    const flat = spread.map((one) => one.map((_, at) => one[2 + (at % 3)]));
    expect(cloudOf(await profile(spread)).effectiveDimensions).toBeGreaterThan(100);
    expect(cloudOf(await profile(flat)).effectiveDimensions).toBeLessThan(8);
  });
});

describe('a comparison', () => {
  const usual = () => times(1000, () => vector());
  async function compared(vectors, before = usual()) {
    const [baseline, current] = [await profile(before), await profile(vectors)];
    const values = Object.entries(compareProfiles(baseline, current)).map(([name, { value }]) => [name, value]);
    const sides = { column: VECTOR, baseline: { profile: baseline, span: null }, current, verdicts: [] };
    return { ...Object.fromEntries(values), ...explain(sides) };
  }

  test('gives the distance that plain arithmetic does', async () => {
    const [before, now] = [usual(), usual().map((one, at) => (at < 300 ? vector('outage') : one))];
    const [a, b] = [before, now].map((vectors) => {
      const units = vectors.map((one) => one.map((value) => value / Math.hypot(...one)));
      const centre = times(16, (at) => units.reduce((sum, one) => sum + one[at], 0) / 1000);
      return { centre, variance: 1 - Math.hypot(...centre) ** 2 };
    });
    const squared = Math.hypot(...a.centre.map((value, at) => value - b.centre[at])) ** 2;
    const expected = Math.sqrt(
      (squared - (a.variance + b.variance) / 999) / ((a.variance + b.variance) / 2 + squared / 4),
    );
    const found = await compared(now, before);
    expect(found.centroid_distance).toBeCloseTo(expected, 4);
    expect(found.summary).toMatch(/^The mean direction moved by \d+% of the spread/);
    expect(found.histogram.length).toBeGreaterThan(10);
  });

  test.each([
    ['scaled', (one) => one.map((value) => 10 * value), 'norm_ks', /^The median norm rose from 4\.\d+ to 4\d/],
    ['zeroed', (one, at) => one.map((value) => (at % 2) * value), 'norm_ks', /all zeros rose from 0% to 50%/],
    [
      'all alike',
      () => times(16, (at) => (at ? 0 : 5)),
      'projection_ks',
      /^The spread of the directions fell from 0\.\d+ to 0;/,
    ],
    ['longer', (one) => [...one, 1], 'centroid_distance', /^The length of the vectors rose from 16 to 17/],
  ])('tells of vectors that are %s', async (_, change, metric, summary) => {
    const found = await compared(usual().map(change));
    expect(found[metric]).toBeGreaterThan(0.45);
    expect(found.summary).toMatch(summary);
  });
});

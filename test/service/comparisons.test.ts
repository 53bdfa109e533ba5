import { describe, expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, ramps, week, weekly } from '../support/weeks.js';

const service = await testService({ roles: ['api'] });
const values = ({ metrics }) => Object.values(metrics).map(({ value }) => value);

describe('compare', () => {
  const compare = (type, baseline, current, bins?) => service.post('/v1/compare', { type, baseline, current, bins });

  test('scores two small samples, with no minRows', async () => {
    const { metrics } = await compare('numeric', [3, 4, 4, 5, 9, 10, 10, 25, 30], [4, 5, 5, 7, 18, 25, 25, 25, 25]);
    expect(metrics).toMatchObject({
      ks: { value: 1 / 3, pValue: expect.closeTo(0.7301110654, 9) },
      wasserstein: { value: expect.closeTo(49 / 9, 12) },
    });
  });

  test('reads cells as an upload would', async () => {
    expect(values(await compare('numeric', [0, 1, 1, 1], ['-0', '1', '1.0', '1e0']))).toSatisfy((all) =>
      all.every((value) => value === 0),
    );
    expect(values(await compare('categorical', [7, true, 'NA'], ['7', 'true', 'NA']))).toSatisfy((all) =>
      all.every((value) => value === 0),
    );
    const { metrics, warnings } = await compare('numeric', [1, 2], [1, 2, 'Infinity', 'abc']);
    expect([metrics.ks.value, metrics.null_rate.value, warnings]).toEqual([
      0,
      0.5,
      [expect.stringMatching(/^current: 2 of 4 .*"Infinity"/)],
    ]);
  });

  test('stays exact past the size of a stored profile', async () => {
    const { metrics } = await compare('numeric', ramp(0, 40_000), ramp(0, 40_000).slice(1));
    expect([metrics.ks.value, metrics.kl.value]).toEqual([expect.closeTo(1 / 40_000, 15), expect.any(Number)]);
  });

  test('scores only null_rate when a side has no value', async () => {
    expect((await compare('numeric', [1], [null])).metrics).toMatchObject({
      null_rate: { value: 1 },
      ks: { value: null, reason: 'too_few_rows' },
    });
  });

  test.each([
    [{ baseline: [] }, /^baseline: /],
    [{ bin: 3 }, /^bin: unknown field/],
    [{ type: 'categorical', bins: 3 }, /^bins: /],
  ])('refuses %j', async (fields, detail) => {
    const { body } = await service.send('POST', '/v1/compare', {
      type: 'numeric',
      baseline: [1],
      current: [1],
      ...fields,
    });
    expect(body).toMatchObject({ status: 400, detail: expect.stringMatching(detail) });
  });
});

describe('fit', () => {
  const points = ramp(0, 1201)
    .map((_, index) => index / 100 - 6)
    .map((x) => [x, Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)]);
  const distributions = [{ name: 'normal', mean: 1, sd: 1 }, { name: 'normal' }];

  function form(part, text, fields) {
    const data = new FormData();
    data.append(part, new File([text], 'data.csv'));
    for (const [name, value] of Object.entries(fields)) data.append(name, JSON.stringify(value));
    return data;
  }

  test('ranks density points by kl, from JSON or a file', async () => {
    const answer = await service.post('/v1/fit', { points, distributions });
    expect(answer.items).toMatchObject([
      {
        distribution: { mean: expect.closeTo(0, 5), sd: expect.closeTo(1, 3) },
        metrics: { kl: { value: expect.closeTo(0, 5) } },
      },
      { distribution: distributions[0], metrics: { kl: { value: expect.closeTo(0.5, 4) } } },
    ]);
    expect(await service.post('/v1/fit', form('file', `x,y\n${points.join('\n')}`, { distributions }))).toEqual(answer);
  });

  test('gives the same for values in JSON, in a file and in a stored window, trying all eight by default', async () => {
    const name = await weekly(service);
    await service.upload(name, ramps([1, 500]));
    const answer = await service.post('/v1/fit', { values: ramp(1) });
    expect(answer.items).toHaveLength(8);
    expect(answer.items[0].distribution.name).toBe('uniform');
    expect(await service.post('/v1/fit', form('values', ramp(1).join('\n'), {}))).toEqual(answer);
    expect(await service.post('/v1/fit', { dataset: name, column: 'x', window: week(0) })).toEqual(answer);
  });

  test.each([
    [{ values: [1], points }, /exactly one of/],
    [{ dataset: 'a' }, /^column: is required/],
    [{ values: ['abc'] }, /no number/],
    [
      {
        points: [
          [0, 1],
          [1, -1],
        ],
      },
      /^points\[1\]: .*never negative/,
    ],
    [{ values: [1], distributions: [{ name: 'binomial' }] }, /^distributions\[0\]\.name: .*normal/],
    [form('values', 'x,y\n1,2\n', {}), /^values: the file has 2 columns/],
  ])('refuses bad request %#', async (body, detail) => {
    expect((await service.send('POST', '/v1/fit', body)).body.detail).toMatch(detail);
  });
});

import { describe, expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, ramps, rowsIn, weekly } from '../support/weeks.js';

const service = await testService();
const numeric = (fields) => ({ columns: [{ name: 'x', type: 'numeric', ...fields }] });

describe('registration', () => {
  test('needs only a name, and answers with the defaults', async () => {
    expect(await service.register({ name: 'bare' })).toMatchObject({
      source: { type: 'upload' },
      window: 'week',
      baseline: { type: 'previous' },
      delayMinutes: 60,
      minRows: 30,
      maxRejectedShare: 0.01,
      exactLimit: 16_384,
      state: { status: 'waiting', nextRunAt: '2026-01-12T01:00:00.000Z' },
    });
    expect((await service.send('POST', '/v1/datasets', { name: 'bare' })).status).toBe(409);
  });

  test('warns of an empty list of columns', async () => {
    const { warnings } = await service.register({ name: 'rows-only', columns: [] });
    expect(warnings).toEqual([expect.stringContaining('only the row count is monitored')]);
  });

  test.each([
    [{ windw: 'day' }, /^windw: unknown field\. The fields here are .*window/],
    [{ window: 'year' }, /^window: .*"hour"/],
    [
      { baseline: { type: 'rolling', lag: 2 } },
      /baseline\.windows: is required.*baseline\.lag: unknown field\. The fields here are type, windows\./,
    ],
    [{ baseline: { type: 'fixed', from: '2025-02-01', to: '2025-01-01' } }, /^baseline: "from" must be earlier/],
    [{ baseline: { type: 'fixed', from: 'last May', to: '2025-01-01' } }, /^baseline\.from: must be an ISO 8601/],
    [{ schedule: 'every monday' }, /^schedule: "every monday" is not a cron/],
    [{ schedule: '61 * * * *' }, /^schedule: .*61/],
    [{ schedule: '0 0 30 2 *' }, /^schedule: /],
    [{ time: { columns: ['t'], zone: 'Mars/Olympus' } }, /^time\.zone: "Mars\/Olympus" is not a time zone/],
    [{ time: { columns: ['t'], format: 'YYYY-DD-banana' } }, /^time\.format: /],
    [{ channels: ['nobody'] }, /^channels: there is no channel named "nobody"/],
    [{ thresholds: { ks: 1 } }, /^thresholds\.ks: unknown field\. The fields here are volume/],
    [numeric({ thresholds: { kll: 1 } }), /^columns\[0\]\.thresholds\.kll: .* Use kl, ks, /],
    [numeric({ thresholds: { ks: '0.3' } }), /^columns\[0\]\.thresholds\.ks: must be a number/],
    [
      numeric({ type: 'categorical', thresholds: { ks: 0.3 } }),
      /"ks" is not a metric of a categorical column\. Use .*cramers_v/,
    ],
    [numeric({ bins: [3, 2] }), /^columns\[0\]\.bins: each edge must be greater/],
    [numeric({ baseline: { type: 'distribution', name: 'normal', mean: 0, sd: 0 } }), /^columns\[0\]\.baseline\.sd: /],
    [numeric({ baseline: { type: 'distribution', name: 'uniform', min: 1, max: 0 } }), /^columns\[0\]\.baseline/],
    [numeric({ name: 'a\0b' }), /^columns\[0\]\.name: must not hold a NUL/],
    [{ ...numeric({}), segments: ['x'] }, /^segments: "x" is declared numeric/],
    [{ columns: [...numeric({}).columns, ...numeric({}).columns] }, /^columns: "x" is listed twice/],
  ])('refuses %j, naming the cause, and stores nothing', async (fields, detail) => {
    const { status, headers, body } = await service.send('POST', '/v1/datasets', { name: 'refused', ...fields });
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Bad Request',
      status: 400,
      detail: expect.stringMatching(detail),
    });
    expect([status, headers.get('content-type')]).toEqual([400, expect.stringContaining('application/problem+json')]);
    expect((await service.send('GET', '/v1/datasets/refused')).status).toBe(404);
  });

  test('reads JSON under any content type, and says when it is not JSON', async () => {
    const send = (body) =>
      service.send('POST', '/v1/datasets', body, { 'content-type': 'application/x-www-form-urlencoded' });
    expect((await send('{"name":"by-curl"}')).status).toBe(201);
    expect((await send('{"name":')).body.detail).toMatch(/^body: not valid JSON/);
    expect((await send('['.repeat(100_000))).body.detail).toContain('DRIFTLINE_MAX_JSON_DEPTH');
    expect((await send(' '.repeat(4 * 2 ** 20 + 1))).status).toBe(413);
  });
});

describe('changes', () => {
  test('PUT creates, can be repeated, and takes back what GET gave', async () => {
    const put = (body) => service.send('PUT', '/v1/datasets/repeated', body);
    expect((await put({ window: 'day' })).status).toBe(201);
    const again = await put({ window: 'day' });
    expect(again.status).toBe(200);
    expect((await put(again.body)).body).toEqual(again.body);
    expect((await put({ name: 'other' })).body.detail).toMatch(/^name: /);
  });

  test('PATCH merges objects, swaps a baseline of another type, and restores defaults for null', async () => {
    const name = await weekly(service, { baseline: { type: 'rolling', windows: 4 }, minRows: 5 });
    expect(
      await service.patch(`/v1/datasets/${name}`, {
        time: { zone: 'Asia/Tokyo' },
        baseline: { type: 'seasonal', lag: 52 },
        minRows: null,
        paused: false,
      }),
    ).toMatchObject({
      time: { columns: ['t'], zone: 'Asia/Tokyo' },
      baseline: { type: 'seasonal', lag: 52 },
      minRows: 30,
      state: { nextRunAt: '2026-01-11T16:00:00.000Z' },
    });
    expect((await service.send('PATCH', `/v1/datasets/${name}`, { minrows: 3 })).body.detail).toMatch(
      /^minrows: unknown field/,
    );
    expect((await service.send('PATCH', `/v1/datasets/${name}`, { minrows: null })).body.detail).toMatch(
      /^minrows: unknown field/,
    );
  });

  test('columns added at the same time are all kept, whatever their names', async () => {
    const name = await weekly(service);
    const names = ['Wind speed (m/s)', 'Humidity(%)', '__proto__', `"; DROP TABLE datasets; --`];
    await Promise.all(
      names.map((column) =>
        service.put(`/v1/datasets/${name}/columns/${encodeURIComponent(column)}`, { type: 'numeric' }),
      ),
    );
    expect((await service.get(`/v1/datasets/${name}`)).columns.map((column) => column.name).sort()).toEqual(
      ['x', ...names].sort(),
    );
  });

  test.each([
    [{ window: 'day' }, 'window'],
    [{ time: { zone: 'Asia/Tokyo' } }, 'time'],
    [numeric({ type: 'categorical' }), 'the type of column "x"'],
  ])('%j is a 409 once rows were uploaded, and no history is lost', async (patch, what) => {
    const name = await weekly(service);
    const batch = await service.upload(name, ramps([0, 50]));
    await service.run(name);
    const before = [await service.get(`/v1/datasets/${name}`), await service.results(name)];
    expect((await service.send('PATCH', `/v1/datasets/${name}`, patch)).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining(`Cannot change ${what}`),
    });
    expect([await service.get(`/v1/datasets/${name}`), await service.results(name)]).toEqual(before);

    await service.delete(`/v1/datasets/${name}/batches/${batch.id}`);
    await service.patch(`/v1/datasets/${name}`, patch);
    await service.run(name);
    expect([await service.results(name), await service.alerts(name, { status: 'firing' })]).toEqual([[], []]);
  });

  test('a removed column cannot come back with another type', async () => {
    const name = await weekly(service);
    await service.upload(name, ramps([0]));
    await service.delete(`/v1/datasets/${name}/columns/x`);
    expect((await service.send('PUT', `/v1/datasets/${name}/columns/x`, { type: 'categorical' })).status).toBe(409);
  });

  test('a new column applies to later uploads, and the answer says so', async () => {
    const name = await weekly(service);
    await service.upload(name, ramps([0]));
    expect((await service.put(`/v1/datasets/${name}/columns/y`, { type: 'numeric' })).warnings).toEqual([
      expect.stringContaining('column "y" applies to later uploads'),
    ]);
    await service.upload(
      name,
      [1, 2].flatMap((n) => rowsIn(n, { x: ramp(), y: ramp() })),
    );
    await service.run(name);
    expect((await service.results(name, { column: 'y', metric: 'ks' })).map(({ reason }) => reason)).toEqual([
      'not_collected',
      'no_baseline',
      null,
    ]);
  });

  test('DELETE takes the history along', async () => {
    const name = await weekly(service);
    await service.upload(name, ramps([0, 50]));
    const { id } = await service.run(name);
    await service.delete(`/v1/datasets/${name}`);
    expect([(await service.send('GET', `/v1/runs/${id}`)).status, await service.alerts(name)]).toEqual([404, []]);
  });
});

describe('inferred columns', () => {
  const orders = (n) =>
    rowsIn(n, {
      order_id: ramp(100 * n),
      amount: ramp().map((value) => (value * 7.31) % 19),
      city: ramp().map((value) => ['Oslo', 'Lima'][value % 2]),
      comment: ramp().map((value) => `The parcel numbered ${value} came a little late but was in good shape`),
      address: ramp().map((zip) => ({ zip })),
    });

  test('leave out identifiers, free text and nested columns, and survive a repeated PUT', async () => {
    const definition = { time: { columns: ['t'] } };
    await service.put('/v1/datasets/orders', definition);
    const answers = await Promise.all([0, 1].map((n) => service.upload('orders', orders(n))));
    expect(answers.flatMap(({ leftOut }) => leftOut ?? []).map(({ name }) => name)).toEqual(
      expect.arrayContaining(['order_id', 'comment', 'address.zip']),
    );
    const inferred = [
      { name: 'amount', type: 'numeric' },
      { name: 'city', type: 'categorical' },
    ];
    expect((await service.put('/v1/datasets/orders', definition)).columns).toEqual(inferred);

    const tuned = { ...inferred[0], thresholds: { ks: 0.2 } };
    expect(await service.put('/v1/datasets/orders', { ...definition, columns: [tuned] })).toMatchObject({
      columns: [tuned, inferred[1]],
      warnings: [expect.stringContaining('city')],
    });
    await service.run('orders');
    expect((await service.results('orders', { metric: 'psi' })).map(({ value }) => value)).toEqual([null, null, 0, 0]);
  });
});

test('the API describes itself and its health without a key', async () => {
  const open = (path) => fetch(service.address + path);
  expect(await Promise.all(['/healthz', '/readyz', '/docs'].map(async (path) => (await open(path)).status))).toEqual([
    200, 200, 200,
  ]);
  const spec = await (await open('/openapi.json')).json();
  expect(Object.keys(spec.paths['/v1/datasets/{name}/batches'].post.requestBody.content)).toContain('text/csv');
  expect((await open('/v1/datasets')).status).toBe(401);
  expect((await service.send('GET', '/v1/nothing')).body).toMatchObject({
    status: 404,
    detail: expect.stringContaining('/docs'),
  });
});

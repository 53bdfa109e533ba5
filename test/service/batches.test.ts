import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { testService, until } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekly } from '../support/weeks.js';

const service = await testService();
const csv = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(',')}\n`).join('');
const send = (name, body, query = '', headers = {}) =>
  service.send('POST', `/v1/datasets/${name}/batches${query}`, body, headers);
const stored = async (name) => [
  await service.list(`/v1/datasets/${name}/batches`),
  await service.list(`/v1/datasets/${name}/windows`),
];

function form(...parts) {
  const data = new FormData();
  for (const [field, value] of parts) data.append(field, value);
  return data;
}

const rows = ramps([0, 40]);
const large = csv(rowsIn(0, { x: ramp(0, 50_000) }));

describe('a batch', () => {
  test.each([
    ['JSON', JSON.stringify(rows), 'application/json'],
    ['NDJSON', rows.map((row) => JSON.stringify(row)).join('\n'), 'application/x-ndjson'],
    ['CSV', csv(rows), 'text/csv'],
    ["CSV under curl's default type", csv(rows), 'application/x-www-form-urlencoded'],
    ['gzipped JSON of no type', gzipSync(JSON.stringify(rows)), undefined],
    ['a multipart file', form(['file', new File([csv(rows)], 'rows.csv')]), undefined],
  ])('is read from %s, and starts no run', async (_, body, type) => {
    const name = await weekly(service);
    const { status, body: batch } = await send(name, body, '', type && { 'content-type': type });
    expect([status, batch]).toMatchObject([
      201,
      { rows: 200, rejectedRows: 0, warnings: [], columns: [{ name: 'x', missing: 0, invalid: 0 }] },
    ]);
    expect(await stored(name)).toMatchObject([
      [batch],
      [
        { rows: 100, status: 'pending' },
        { rows: 100, status: 'pending' },
      ],
    ]);
    expect(await service.list(`/v1/datasets/${name}/runs`)).toEqual([]);
    await service.run(name);
    expect(await service.results(name, { status: 'drift' })).toMatchObject([
      { metric: 'ks', value: 0.4, windowStart: week(1), rows: 100, exact: true },
    ]);
  });

  test('without a time column takes `at`, else its arrival time', async () => {
    const name = await weekly(service, { time: undefined });
    await service.upload(name, [{ x: 1 }], { at: '2025-01-08T10:00:00+02:00' });
    await service.upload(name, [{ x: 2 }]);
    expect((await stored(name))[1]).toMatchObject([
      { windowStart: week(0), status: 'pending' },
      { windowStart: week(52), status: 'open' },
    ]);
  });

  test('counts once under an Idempotency-Key, also when its retries race', async () => {
    const name = await weekly(service);
    const key = { 'idempotency-key': 'monday' };
    const answers = await Promise.all([1, 2, 3, 4].map(() => send(name, rows, '', key)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
    for (const { body } of answers) expect(body).toEqual(answers[0].body);
    expect((await stored(name))[1]).toMatchObject([{ rows: 100 }, { rows: 100 }]);
    expect((await send(name, rows.slice(1), '', key)).body).toMatchObject({
      status: 409,
      detail: expect.stringMatching(/^Idempotency-Key/),
    });
    expect((await send(name, rows, '?role=reference', key)).status).toBe(409);
  });

  test('that repeats an earlier one without a key counts, with a warning', async () => {
    const name = await weekly(service);
    const first = await service.upload(name, rows);
    expect((await service.upload(name, rows)).warnings).toEqual([
      expect.stringContaining(`identical to batch ${first.id}`),
    ]);
    expect((await stored(name))[1]).toMatchObject([{ rows: 200 }, { rows: 200 }]);
  });

  test('is known by the SHA-256 of all its bytes, also when it is too large to wait in memory', async () => {
    const name = await weekly(service);
    const key = { 'idempotency-key': 'large' };
    const first = await service.upload(name, large, {}, key);
    const { stamp } = await service.context.db.prisma.batch.findUnique({ where: { id: first.id } });
    expect(stamp).toBe(createHash('sha256').update(large).digest('base64url'));
    expect(await send(name, large, '', key)).toMatchObject({ status: 200, body: first });
    expect((await send(name, `${large}\n`, '', key)).status).toBe(409);
    expect((await service.upload(name, `${large}\n`)).warnings.join()).not.toContain('identical');
    expect((await service.upload(name, large)).warnings.join()).toContain(`identical to batch ${first.id}`);
    expect(readdirSync(service.config.tempDir)).toEqual([]);
  });

  test('in a dry run shows how it would be read, and stores nothing', async () => {
    const name = await weekly(service, { columns: undefined });
    const { status, body } = await send(
      name,
      csv(rowsIn(0, { x: ramp(0.5).map((value) => value % 7) })),
      '?dryRun=true',
    );
    expect([status, body]).toMatchObject([
      200,
      { rows: 100, columns: [{ name: 'x', type: 'numeric' }], reading: { format: { delimiter: ',' } } },
    ]);
    expect(await stored(name)).toEqual([[], []]);
    expect((await service.get(`/v1/datasets/${name}`)).columns).toBeUndefined();
  });

  test('remembers which of day and month comes first, and asks until it knows', async () => {
    const name = await weekly(service);
    expect((await send(name, 't,x\n01/02/2025,1\n')).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining('dateOrder'),
    });
    await service.upload(name, 't,x\n13/01/2025,1\n');
    await service.upload(name, 't,x\n01/02/2025,1\n');
    expect((await stored(name))[1].map(({ windowStart }) => windowStart)).toEqual([week(1), week(3)]);
  });

  test('past exactLimit warns that a kl threshold no longer guards it, and so does the run', async () => {
    const name = await weekly(service, {
      exactLimit: 64,
      columns: [{ name: 'x', type: 'numeric', thresholds: { kl: 1 } }],
    });
    const warning = [expect.stringMatching(/"x" has more than exactLimit.*kl_binned/)];
    expect((await service.upload(name, rows)).warnings).toEqual(warning);
    expect((await service.run(name)).warnings).toEqual(warning);
    const [kl, ks] = await service.results(name, { column: 'x', from: week(1) });
    expect([kl, ks]).toMatchObject([{ status: 'skipped', reason: 'too_many_values', value: null }, { exact: false }]);
    expect(Math.abs(ks.value - 0.4)).toBeLessThanOrEqual(ks.errorBound);
  });
});

describe('a refusal names the cause and stores nothing', () => {
  test.each([
    ['a missing column', 't,y\n2025-01-06,1\n', '', 422, /lacks the column "x"/],
    ['unreadable times', `${csv(rows)}${'soon,1\n'.repeat(3)}`, '', 422, /maxRejectedShare/],
    ['a cut-off gzip file', gzipSync(large).subarray(0, 50_000), '', 422, /cut off|truncated|ends/i],
    ['cut-off JSON', JSON.stringify(rows).slice(0, -20), '', 422, /JSON/],
    ['no body', undefined, '', 422, /empty/],
    ['a misspelt option', csv(rows), '?roll=reference', 400, /^roll: unknown field/],
    [
      'two files',
      form(['a', new File([large], 'a.csv')], ['b', new File(['x'], 'b.csv')]),
      '',
      400,
      /more than one file/,
    ],
    [
      'a stray form field',
      form(['role', 'reference'], ['file', new File([csv(rows)], 'a.csv')]),
      '',
      400,
      /^role: unknown form field/,
    ],
  ])('for %s', async (_, body, query, status, detail) => {
    const name = await weekly(service);
    expect((await send(name, body, query)).body).toMatchObject({ status, detail: expect.stringMatching(detail) });
    expect([await stored(name), readdirSync(service.config.tempDir)]).toEqual([[[], []], []]);
  });

  test.each([
    ['text/csv', ''],
    ['multipart/form-data; boundary=b', '--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'],
  ])('for a connection that ends in the middle of %s', async (type, preamble) => {
    const name = await weekly(service);
    const socket = connect(service.config.port, '127.0.0.1');
    const head = `POST /v1/datasets/${name}/batches HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer ${service.config.apiKey}`;
    socket.write(`${head}\r\nContent-Type: ${type}\r\nContent-Length: ${2 * large.length}\r\n\r\n${preamble}${large}`);
    await until(() => readdirSync(service.config.tempDir).length > 0);
    expect(await text(socket.end())).toMatch(/^HTTP\/1.1 400 [^]*cut off/);
    await until(() => readdirSync(service.config.tempDir).length === 0);
    expect(await stored(name)).toEqual([[], []]);
  });

  test('for a form without its closing boundary', async () => {
    const name = await weekly(service);
    const body = `--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n${csv(rows)}`;
    expect((await send(name, body, '', { 'content-type': 'multipart/form-data; boundary=b' })).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining('cut off'),
    });
    expect(await stored(name)).toEqual([[], []]);
  });

  test('for an upload past the size limit', async () => {
    const strict = await testService({ roles: ['api'], limits: { ...service.config.limits, uploadBytes: 1000 } });
    const name = await weekly(strict);
    expect((await strict.send('POST', `/v1/datasets/${name}/batches`, csv(rows))).body).toMatchObject({
      status: 413,
      detail: expect.stringContaining('DRIFTLINE_MAX_UPLOAD_BYTES'),
    });
  });
});

test('hundreds of small batches are rolled up, give the results of one, and can still be taken back', async () => {
  const settings = { exactLimit: 256 };
  const [many, one] = [await weekly(service, settings), await weekly(service, settings)];
  const logged = rowsIn(1, { x: ramp(20, 1000) });
  const batches = [];
  for (let at = 0; at < 1000; at += 50) {
    batches.push(
      ...(await Promise.all(ramp(0, 10).map((_, n) => service.upload(many, logged.slice(at + 5 * n, at + 5 * n + 5))))),
    );
  }
  await until(
    async () => (await service.context.db.prisma.slice.count({ where: { rollupId: { not: null } } })) === 200,
  );
  const whole = await service.upload(one, logged);
  async function expectSameResults() {
    for (const name of [many, one]) await service.run(name);
    expect(await service.results(many)).toEqual(await service.results(one));
  }
  for (const name of [many, one]) await service.upload(name, ramps([0]));
  await expectSameResults();

  await service.delete(`/v1/datasets/${many}/batches/${batches[0].id}`);
  await service.delete(`/v1/datasets/${one}/batches/${whole.id}`);
  await service.upload(one, logged.slice(5));
  await expectSameResults();
});

test('New York has a day of 23 hours and one of 25, and no row is lost or counted twice', async () => {
  const name = await weekly(service, { window: 'day', time: { columns: ['t'], zone: 'America/New_York' } });
  const hours = (from, count) =>
    ramp(0, count).map((x, hour) => ({ t: new Date(Date.parse(from) + hour * 3_600_000).toISOString(), x }));
  await service.upload(name, [...hours('2026-03-07T05:00Z', 71), ...hours('2026-10-31T04:00Z', 73)]);
  expect((await stored(name))[1].map(({ rows }) => rows)).toEqual([24, 23, 24, 24, 25, 24]);
});

import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test } from 'vitest';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { asCsv, writeParquet } from '../conformance/tables.js';
import { refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { startBucket } from '../support/bucket.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';
import { refuse, relayTo } from './bucket-relay.js';
import { certificate } from './programs.js';

/** No source names this region, so each has to learn it. */
const bucket = await startBucket({ region: 'eu-north-1' });
const relay = await relayTo(bucket.endpoint);
const service = await testService();
const csv = (...weeks: number[]) => asCsv(weeksOfRows(...weeks));
const sourceAt = (path: string, settings = {}) => bucket.source(path, { endpoint: relay.endpoint, ...settings });

beforeEach(() => void relay.reset());

let folders = 0;

/** A new folder with these objects, and a dataset that reads it. */
async function watching(objects, { glob = '', source = {}, ...settings } = {}) {
  const folder = `folder-${++folders}`;
  const put = (key: string, content) => bucket.put(`${folder}/${key}`, content);
  for (const [key, content] of Object.entries(objects)) await put(key, content);
  const name = await weekly(service, { source: sourceAt(`${folder}/${glob}`, source), ...settings });
  relay.reset();
  const remove = (key: string) => bucket.remove(`${folder}/${key}`);
  return { name, put, remove, run: () => service.run(name), rows: () => windowRows(service, name) };
}

describe('changes', () => {
  test('only new and changed objects are downloaded, and deleted ones are taken back', async () => {
    const { put, remove, run, rows } = await watching({ 'a.csv': csv(0), 'b.csv': csv(1) });
    expect(await run()).toMatchObject({ pieces: { done: 2, total: 2 }, warnings: [] });
    expect(relay.downloads()).toHaveLength(2);
    relay.reset();
    expect(await run()).toMatchObject({ pieces: { total: 0 }, windowsChecked: 0 });
    expect(relay.downloads()).toEqual([]);

    await put('b.csv', csv(2));
    await run();
    expect(relay.downloads()).toHaveLength(1);
    expect(await rows()).toEqual({ 0: 50, 2: 50 });

    await put('moved.csv', csv(2));
    await remove('b.csv');
    expect((await run()).warnings).toEqual([]);
    await remove('a.csv');
    expect((await run()).warnings).toEqual([expect.stringMatching(/taken back: "a.csv".*keepDeleted/)]);
    expect(await rows()).toEqual({ 2: 50 });
    expect(readdirSync(service.config.tempDir)).toEqual([]);
  });

  test('with keepDeleted, an expired object stays and an archived one counts once', async () => {
    const source = { keepDeleted: true };
    const { put, remove, run, rows } = await watching({ 'a.csv': csv(0), 'b.csv': csv(1) }, { source });
    await run();
    await put('archive/old.csv.gz', gzipSync(csv(0)));
    await Promise.all(['a.csv', 'b.csv'].map(remove));
    await run();
    expect(await rows()).toEqual({ 0: 50, 1: 50 });
    relay.reset();
    await run();
    expect(relay.downloads()).toEqual([]);
  });

  test("the same bytes in another day's partition are no copy", async () => {
    const settings = { source: { keepDeleted: true }, time: { columns: ['day'] } };
    const { put, remove, run, rows } = await watching({ 'day=2025-01-06/a.csv': 'x\n1\n' }, settings);
    await run();
    await put('day=2025-01-13/a.csv', 'x\n1\n');
    await remove('day=2025-01-06/a.csv');
    await run();
    expect(await rows()).toEqual({ 0: 1, 1: 1 });
  });

  test.each([
    ['replaced', true],
    ['replaced', false],
    ['deleted', true],
  ])('an object %s after it was listed waits for the next run (If-Match heeded: %s)', async (change, heeded) => {
    const { put, remove, run, rows } = await watching({ 'a.csv': csv(0) });
    relay.before = async ({ download, response }) => {
      if (!download) return;
      await (change === 'deleted' ? remove('a.csv') : put('a.csv', csv(1)));
      if (!heeded) return !!response.writeHead(200, { etag: '"another"' }).end(csv(1));
    };
    expect((await run()).warnings).toEqual([expect.stringMatching(/left for the next run: "a.csv"/)]);
    expect(await rows()).toEqual({});
    relay.reset();
    await run();
    expect(await rows()).toEqual(change === 'deleted' ? {} : { 1: 50 });
  });
});

describe('finding objects', () => {
  test('partition folders give the time and a segment, whatever characters a key has', async () => {
    const keys = ['day=2025-01-06/city=S%C3%A3o Paulo/a+b #1?.csv', 'day=2025-01-13/city=Århus & <co>/0.csv'];
    const objects = Object.fromEntries(keys.map((key) => [key, 'x\n1\n2\n']));
    const { name, run, rows } = await watching(objects, { time: { columns: ['day'] }, segments: ['city'] });
    await run();
    expect(await rows()).toEqual({ 0: 2, 1: 2 });
    const segments = await service.list(`/v1/datasets/${name}/segments`);
    expect(segments.map(({ value }) => value).sort()).toEqual(['São Paulo', 'Århus & <co>']);
  });

  test('markers and temporary names are passed over', async () => {
    const names = ['_SUCCESS', '.a.csv.crc', '_temporary/0/a.csv', 'b.csv.tmp', 'old_$folder$'];
    const objects = { ...Object.fromEntries(['a.csv', ...names].map((key) => [key, csv(0)])), 'empty/': '' };
    const { run, rows } = await watching(objects, { glob: '**' });
    await run();
    expect(await rows()).toEqual({ 0: 50 });
  });

  describe('in a shop', async () => {
    const parquet = join(scratchFolder(), 'a.parquet');
    await writeParquet(parquet, weeksOfRows(3));
    await bucket.put('shop/sales (2024).parquet', readFileSync(parquet));
    for (const [n, key] of ['shop/2025-01/a.csv', 'shop/2025-02/b.csv', 'shop/2024-12/deep/a.csv'].entries())
      await bucket.put(key, csv(n));
    await bucket.put('shop/2025-01-old/a.csv', csv(4));

    test.each([
      ['shop/2025-??/{a,b}.csv', { 0: 50, 1: 50 }],
      ['shop/**/a.csv', { 0: 50, 2: 50, 4: 50 }],
      ['shop/*.parquet', { 3: 50 }],
      ['shop/sales (2024).parquet', { 3: 50 }],
      ['shop/2025-01', { 0: 50 }],
      ['shop/2025-02/b.csv', { 1: 50 }],
      ['sho[p]/2025-02/*', { 1: 50 }],
      ['shop/2026', {}],
    ])('%s', async (path, expected) => {
      const name = await weekly(service, { source: sourceAt(path) });
      await service.run(name);
      expect(await windowRows(service, name)).toEqual(expected);
    });
  });

  test('a listing goes on past 1,000 keys, up to its limit, and half of one deletes nothing', async () => {
    const { name, put, run, rows } = await watching({ 'a.csv': csv(0), 'z.csv': csv(1) });
    for (let hundred = 0; hundred < 10; hundred++)
      await Promise.all(Array.from({ length: 100 }, (_, n) => put(`m-${hundred}-${n}.txt`, '.')));
    await run();
    expect(await rows()).toEqual({ 0: 50, 1: 50 });

    relay.before = ({ request, response }) =>
      request.url.includes('continuation-token') && refuse(response, 400, 'InvalidArgument');
    expect((await service.tryRun(name)).error).toMatch(/HTTP 400 \(InvalidArgument\)/);
    expect(await rows()).toEqual({ 0: 50, 1: 50 });

    const strict = await testService({ roles: ['api'], limits: { ...DEFAULT_LIMITS, listedObjects: 1001 } });
    expect(await refusal(strict, { source: bucket.source(`folder-${folders}`) })).toMatch(
      /more than the limit of 1001 objects.*DRIFTLINE_MAX_LISTED_OBJECTS/,
    );
  });

  describe('table formats', async () => {
    await bucket.put('delta/_delta_log/0.json', '{}');
    await bucket.put('delta/day=1/a.csv', csv(0));
    await bucket.put('warehouse/orders/metadata/00001-5f2c9a1e-77aa.metadata.json', '{}');
    await bucket.put('warehouse/orders/data/a.csv', csv(0));

    test.each([
      ['delta', /"delta" is a Delta table/],
      ['delta/day=1/*.csv', /"delta" is a Delta table/],
      ['warehouse/**/*.csv', /"orders" is an Iceberg table/],
      ['warehouse/orders/data', /"orders" is an Iceberg table/],
    ])('%s is refused', async (path, expected) => {
      expect(await refusal(service, { source: sourceAt(path) })).toMatch(expected);
    });
  });
});

describe('faults', async () => {
  await bucket.put('orders/a.csv', csv(0));
  const closed = `http://127.0.0.1:${await tryPort()}`;

  test.each([
    [{ secretAccessKey: 'wrong' }, /source.secretAccessKey: .*refused the signature/],
    [{ accessKeyId: 'nobody' }, /source.accessKeyId: .*does not know this access key/],
    [{ accessKeyId: undefined, secretAccessKey: undefined }, /not public.*Give source.accessKeyId/],
    [{ path: 's3://pond/orders' }, /has no bucket "pond". Check its name/],
    [{ endpoint: closed }, /cannot be reached \(ECONNREFUSED\). Check source.endpoint/],
    [{ endpoint: relay.endpoint.replace('http', 'https') }, /Check the port, and http or https/],
    [{ endpoint: `${relay.endpoint}/lake` }, /endpoint: must be like https:\/\/host:9000/],
    [{ path: 's3://la*/orders' }, /with the bucket named whole/],
    [{ path: 'gs://lake/orders' }, /another S3-compatible store/],
    [{ path: '/data/orders' }, /endpoint: is only for an s3:\/\/ path/],
  ])('registration says what is wrong with %j', async (settings, expected) => {
    expect(await refusal(service, { source: sourceAt('orders', settings) })).toMatch(expected);
  });

  test.each(['', '<html><body>Welcome</body></html>', '{}'])('the answer "%s" is no empty bucket', async (page) => {
    relay.before = ({ response }) => !!response.end(page);
    expect(await refusal(service, { source: sourceAt('orders') })).toMatch(/the address of its S3 API/);
  });

  test('a private authority has to be given', async () => {
    const tls = certificate();
    const { endpoint } = await relayTo(bucket.endpoint, tls);
    expect(await refusal(service, { source: sourceAt('orders', { endpoint }) })).toMatch(/source.caCertificate/);
    const caCertificate = readFileSync(tls.cert, 'utf8');
    const name = await weekly(service, { source: sourceAt('orders', { endpoint, caCertificate }) });
    await service.run(name);
    expect(await windowRows(service, name)).toEqual({ 0: 50 });
  });

  test('an object past the limit on uploads is not downloaded', async () => {
    const strict = await testService({ roles: ['api'], limits: { ...DEFAULT_LIMITS, uploadBytes: 100 } });
    expect(await refusal(strict, { source: sourceAt('orders') })).toMatch(/a\.csv: .*DRIFTLINE_MAX_UPLOAD_BYTES/);
    expect(relay.downloads()).toEqual([]);
  });

  test('throttling is waited out', async () => {
    const { run, rows } = await watching({ 'a.csv': csv(0) });
    const left = { true: 2, false: 2 };
    relay.before = ({ response, download }) => left[download]-- > 0 && refuse(response, 503, 'SlowDown');
    await run();
    expect(await rows()).toEqual({ 0: 50 });
    expect(relay.downloads()).toHaveLength(3);
  });

  /** Half of the rows arrive, up to the end of a line, and then `end` is called. */
  const halfWay = (end) => async (answer, response, download) => {
    if (!download) return answer.pipe(response);
    const lines = Buffer.concat(await answer.toArray())
      .toString()
      .split('\n');
    response.write(`${lines.slice(0, 50).join('\n')}\n`, () => end(response));
  };

  test.each([
    ['a connection cut half way', { relay: halfWay((response) => response.destroy()) }, /^a\.csv: .*was cut.*Check/],
    ['a download that stalls', { relay: halfWay(() => {}) }, /^a\.csv: .*no answer for 2000 ms.*source.timeoutMs/],
    ['a server that never answers', { before: () => true }, /no answer for 2000 ms.*source.timeoutMs/],
    [
      'an archived object',
      { before: ({ response, download }) => download && refuse(response, 403, 'InvalidObjectState') },
      /^a\.csv: .*archive storage class. Restore it/,
    ],
  ])('%s fails the run and changes no counts', async (_, fault, expected) => {
    const { name, put, run, rows } = await watching({ 'a.csv': csv(0) });
    await run();
    await put('a.csv', csv(1, 2));
    await service.patch(`/v1/datasets/${name}`, { source: { timeoutMs: 2000 } });
    Object.assign(relay, fault);
    expect(await service.tryRun(name)).toMatchObject({ status: 'failed', error: expect.stringMatching(expected) });
    expect(await rows()).toEqual({ 0: 50 });
    expect(readdirSync(service.config.tempDir)).toEqual([]);
    relay.reset();
    await service.patch(`/v1/datasets/${name}`, { source: { timeoutMs: null } });
    await run();
    expect(await rows()).toEqual({ 1: 50, 2: 50 });
  });
});

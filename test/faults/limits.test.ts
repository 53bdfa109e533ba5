import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, it } from 'vitest';
import { LIMITS } from '../../lib/platform/limits.js';
import { startConfined } from './confined.js';
import { KEY } from './fleet.js';

const MIB = 2 ** 20;
const MEMORY_CAP = 1536 * MIB;
const RATE = 300;

// Four limits are lowered, to spare the disk and the clock. The others are the defaults.
const service = await startConfined(['prlimit', `--data=${MEMORY_CAP}`], {
  DRIFTLINE_MAX_UPLOAD_BYTES: String(256 * MIB),
  DRIFTLINE_MAX_UNPACKED_BYTES: String(256 * MIB),
  DRIFTLINE_MAX_REQUESTS_PER_MINUTE: String(RATE),
  DRIFTLINE_MAX_IDS_PER_BATCH: '100000',
});
afterAll(() => service.stop());

const columns = [{ name: 'x', type: 'numeric' }];
await service.register({ name: 'plain', columns });
await service.register({ name: 'inferred' });
await service.register({ name: 'segmented', columns, segments: ['shop'] });
await service.register({ name: 'hourly', columns, time: { columns: ['t'] }, window: 'hour' });
await service.register({
  name: 'model',
  columns,
  model: { task: 'regression', prediction: 'x', label: 'y', id: 'id' },
});

/** Streams the chunks, and stops when the answer comes. */
function post(path: string, chunks: Iterable<string | Buffer>, headers = {}) {
  return new Promise((resolve, reject) => {
    const call = request(service.address + path, {
      method: 'POST',
      headers: { authorization: `Bearer ${KEY}`, ...headers },
    });
    call.on('error', reject).on('response', (response) => resolve(json(response).finally(() => call.destroy())));
    Readable.from(chunks).pipe(call);
  });
}

const upload = (dataset: string, chunks, headers?) => post(`/v1/datasets/${dataset}/batches`, chunks, headers);
const many = (count: number, item) => Array.from({ length: count }, (_, index) => item(index));

/** `start`, then so many mebibytes of `filling`, then `end`. */
function* padded(start: string, filling: string, mebibytes: number, end = '') {
  yield start;
  yield* Array(mebibytes).fill(Buffer.alloc(MIB, filling));
  yield end;
}

/** Two gibibytes in two mebibytes: gzip members may follow one another. */
const inflating = () => [gzipSync('x\n'), ...Array(2048).fill(gzipSync(Buffer.alloc(MIB, '1\n')))];

async function flood() {
  const client = { authorization: `Bearer ${(await service.post('/v1/keys', { scopes: ['read'] })).key}` };
  // Twice the limit, since a new minute may begin on the way.
  for (let sent = 0; sent <= 2 * RATE; sent++) {
    const { status, body } = await service.send('GET', '/v1/access', undefined, client);
    if (status !== 200) return body;
  }
}

const hour = (index: number) => new Date(index * 3_600_000).toISOString();

const BREACHES = [
  ['uploadBytes', 'a declared length', () => upload('plain', ['x\n'], { 'content-length': 2 ** 40 })],
  ['uploadBytes', 'a stream of 2 GiB', () => upload('plain', padded('x\n', '1\n', 2048))],
  ['unpackedBytes', 'a gzip of 2 GiB', () => upload('plain', inflating())],
  ['jsonBytes', 'a comparison of 2 GiB', () => post('/v1/compare', padded('{"baseline":[', '1,', 2048))],
  ['lineBytes', 'a CSV line of 200 MiB', () => upload('plain', padded('x\n1\n', '7', 200))],
  ['lineBytes', 'a quote left open', () => upload('plain', padded('x,y\n1,2\n3,"', '4,5\n', 200))],
  ['lineBytes', 'a JSON row of 200 MiB', () => upload('plain', padded('{"x":1}\n{"x":"', 'a', 200, '"}\n'))],
  ['cellBytes', 'a CSV cell', () => upload('plain', padded('x\n1\n', '7', 2, '\n'))],
  ['cellBytes', 'a JSON cell', () => upload('plain', padded('[{"x":"', 'a', 2, '"}]'))],
  ['jsonDepth', 'a row', () => upload('plain', [`[{"x":${'['.repeat(100_000)}${']'.repeat(100_000)}}]`])],
  [
    'jsonDepth',
    'a row of a large file',
    () => upload('plain', [`[{"x":${'['.repeat(MIB / 4)}${']'.repeat(MIB / 4)}}]`]),
  ],
  ['jsonDepth', 'settings', () => post('/v1/datasets', padded('{"name":', '[', 2))],
  ['jsonDepth', 'a comparison', () => post('/v1/compare', padded('{"baseline":', '[', 50))],
  [
    'columns',
    'a CSV header',
    () => upload('inferred', [`${many(300_000, (n) => `c${n}`)}\n${many(300_000, () => 1)}\n`]),
  ],
  ['columns', 'JSON keys', () => upload('inferred', [many(1_000_000, (n) => `{"c${n}":1}\n`).join('')])],
  ['segments', 'a million', () => upload('segmented', [`x,shop\n${many(1_000_000, (n) => `1,s${n}\n`).join('')}`])],
  [
    'windowsPerBatch',
    '400,000 hours',
    () => upload('hourly', [`t,x\n${many(400_000, (n) => `${hour(n)},1\n`).join('')}`]),
  ],
  ['idsPerBatch', '500,000 predictions', () => upload('model', [`x,id\n${many(500_000, (n) => `1,${n}\n`).join('')}`])],
  ['requestsPerMinute', 'one key', flood],
];

it('tries every limit', () => {
  // A listing needs a bucket, so test/servers/bucket.test.ts tries that one.
  expect(new Set([...BREACHES.map(([limit]) => limit), 'listedObjects'])).toEqual(new Set(Object.keys(LIMITS)));
});

it.each(BREACHES)('names the limit %s for %s', async (limit, _what, breach) => {
  const { status, variable } = LIMITS[limit];
  expect(await breach()).toMatchObject({ status, detail: expect.stringContaining(variable) });
});

it('has stored nothing of it all, and still works', async () => {
  for (const { name } of await service.list('/v1/datasets'))
    expect(await service.list(`/v1/datasets/${name}/batches`)).toEqual([]);
  expect(readdirSync(join(service.dataDir, 'tmp'), { recursive: true }).filter((path) => path.includes('/'))).toEqual(
    [],
  );
  expect((await service.upload('plain', `x\n${'1\n'.repeat(MIB)}`)).rows).toBe(MIB);
});

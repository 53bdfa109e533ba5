import { readdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { normalFrom, randomFrom } from '../../bench/detection/random.js';
import { scratchFolder } from '../support/config.js';
import { startConfined } from './confined.js';
import { eventually, insist } from './workload.js';

const MIB = 2 ** 20;
const columns = [{ name: 'x', type: 'numeric', thresholds: { ks: 0.3 } }];

/** The service with its data folder on a small file system that only it has mounted, and that ends with it. */
async function startOnSmallDisk(mebibytes: number, settings = {}) {
  const folder = scratchFolder();
  const script = `mount -t tmpfs -o size=${mebibytes}m tmpfs "$0" && exec "$@"`;
  const unshare = ['unshare', '--mount', ...(process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps'])];
  const service = await startConfined([...unshare, 'sh', '-c', script, folder], {
    ...settings,
    DRIFTLINE_DATA_DIR: folder,
  });
  const disk = join(`/proc/${service.pid}/root`, folder);
  const ballast = join(disk, 'ballast');
  return {
    ...service,
    fillUp() {
      const { bavail, bsize } = statfsSync(disk);
      expect(() => writeFileSync(ballast, Buffer.alloc(bavail * bsize + MIB))).toThrow('ENOSPC');
    },
    leaveFree(bytes) {
      const { bavail, bsize } = statfsSync(disk);
      writeFileSync(ballast, Buffer.alloc(bavail * bsize - bytes));
    },
    freeUp: () => rmSync(ballast),
    temporaryFiles: () => readdirSync(join(disk, 'tmp'), { recursive: true }).filter((path) => path.includes('/')),
  };
}

describe('with no room for an upload', () => {
  const csv = `x\n${'12.5\n'.repeat(2 * MIB)}`;
  const form = new FormData();
  form.set('file', new Blob([csv]), 'rows.csv');
  let service;

  beforeAll(async () => {
    service = await startOnSmallDisk(4);
    await service.register({ name: 'sales', columns });
  });
  afterAll(() => service?.stop());

  it.each([
    ['as it is', csv],
    ['in a form', form],
    ['that fits until it is unpacked', gzipSync(csv)],
    ['that fits until it is decoded', Buffer.from(`\ufeffx\n${'12.5\n'.repeat(320_000)}`, 'utf16le')],
  ])('a file sent %s gets a 507, and leaves nothing behind', async (_, body) => {
    const answer = await service.send('POST', '/v1/datasets/sales/batches', body);
    expect(answer.body).toMatchObject({ status: 507, detail: expect.stringContaining('disk is full') });
    expect(await service.list('/v1/datasets/sales/batches')).toEqual([]);
    expect(await service.list('/v1/datasets/sales/windows')).toEqual([]);
    expect(service.temporaryFiles()).toEqual([]);
  });

  it('a file whose last write stops short is not counted in part', async () => {
    service.leaveFree(MIB / 4);
    const answer = await service.send('POST', '/v1/datasets/sales/batches', `x\n${'12.5\n'.repeat(100_000)}`);
    service.freeUp();
    expect(answer.status).toBe(507);
    expect(await service.list('/v1/datasets/sales/batches')).toEqual([]);
  });

  it('a file that fits is still counted', async () => {
    expect((await service.upload('sales', `x\n${'12.5\n'.repeat(100_000)}`)).rows).toBe(100_000);
  });
});

describe('with no room for the embedded database', () => {
  const ROWS = 10_000;
  let service;

  beforeAll(async () => {
    service = await startOnSmallDisk(160, { DATABASE_URL: '' });
    await service.register({ name: 'sales', columns });
  });
  afterAll(() => service?.stop());

  function batch(number: number) {
    const normal = normalFrom(randomFrom(7919 * (number + 1)));
    const csv = `x\n${Array.from({ length: ROWS }, normal).join('\n')}\n`;
    const at = new Date(Date.UTC(2020, 0, 6 + 7 * number)).toISOString();
    return ['POST', `/v1/datasets/sales/batches?at=${at}`, csv, { 'idempotency-key': String(number) }];
  }

  it('a batch is refused whole, and counts once when it is sent again after room was made', async () => {
    for (const number of [0, 1]) await insist(service, ...batch(number));
    service.fillUp();
    let stored = 2;
    let answer;
    while ((answer = await service.send(...batch(stored))).status === 201) stored++;
    expect(answer.body).toMatchObject({ status: 507, detail: expect.stringContaining('disk is full') });

    service.freeUp();
    const rows = async (list) =>
      (await insist(service, 'GET', `/v1/datasets/sales/${list}`)).body.items.map(({ rows }) => rows);
    for (const list of ['batches', 'windows']) expect(await rows(list)).toEqual(Array(stored).fill(ROWS));
    expect((await insist(service, ...batch(stored))).status).toBe(201);
    await service.run('sales');
    await eventually('readiness', async () => (await service.send('GET', '/readyz')).status === 200);
    const results = await service.results('sales', { metric: 'ks' });
    expect(results.map(({ rows }) => rows)).toEqual(Array(stored + 1).fill(ROWS));
    expect(service.temporaryFiles()).toEqual([]);
  });
});

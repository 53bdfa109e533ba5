import {
  appendFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { asCsv, asNdjson, writeParquet } from '../conformance/tables.js';
import { zipped } from '../formats/workbook.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { refusal, weeksOfRows, windowRows } from './probes.js';

const [root, secondRoot, outside] = [scratchFolder(), scratchFolder(), scratchFolder()];
const service = await testService({ fileRoots: [root, secondRoot] });
const csv = (...weeks: number[]) => asCsv(weeksOfRows(...weeks));
const filesAt = (path: string, settings = {}) => ({ type: 'files', path, settleSeconds: 0, ...settings });

function write(path: string, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

let folders = 0;

/** A new folder with these files, and a dataset that reads it. */
async function watching(files, { glob = '', source = {}, ...settings } = {}) {
  const folder = join(root, `folder-${++folders}`);
  const at = (file: string) => join(folder, file);
  mkdirSync(folder);
  for (const [file, content] of Object.entries(files)) write(at(file), content);
  const name = await weekly(service, { source: filesAt(at(glob), source), ...settings });
  return { name, at, run: () => service.run(name), rows: () => windowRows(service, name) };
}

test('a folder stands for its packed and Arrow files too, unless source.extensions leaves them out', async () => {
  const files = {
    'a.csv.gz': gzipSync(csv(0)),
    'b.ZIP': zipped({ 'b.csv': csv(1) }),
    'c.csv.zst': gzipSync(csv(2)),
    'd.feather': csv(3),
  };
  const [all, some] = [await watching(files), await watching(files, { source: { extensions: ['csv'] } })];
  await Promise.all([all.run(), some.run()]);
  expect([await all.rows(), await some.rows()]).toEqual([{ 0: 50, 1: 50, 2: 50, 3: 50 }, { 0: 50 }]);

  const path = `/v1/datasets/${some.name}`;
  const { source, ...definition } = await service.get(path);
  const replaced = await service.put(path, { ...definition, source: { type: 'files', path: source.path } });
  expect(replaced.source.extensions).toEqual(['csv']);
  expect((await service.patch(path, { source: { extensions: null } })).source.extensions).toBeUndefined();
});

describe('changes', () => {
  test('only new or changed files are read, and a changed file replaces its counts', async () => {
    const { at, run, rows } = await watching({ 'a.csv': csv(0), 'b.csv': csv(1) }, { glob: '*.csv' });
    expect(await run()).toMatchObject({ pieces: { done: 2, total: 2 }, progress: 1, warnings: [] });
    expect(await run()).toMatchObject({ pieces: { total: 0 }, windowsChecked: 0 });

    write(at('c.csv'), csv(1, 2));
    expect((await run()).pieces.total).toBe(1);
    expect(await rows()).toEqual({ 0: 50, 1: 100, 2: 50 });

    write(at('c.csv'), csv(2, 3, 3));
    expect((await run()).pieces.total).toBe(1);
    expect(await rows()).toEqual({ 0: 50, 1: 50, 2: 50, 3: 100 });
  });

  test('a replacement with the same size and date is noticed', async () => {
    const { at, run, rows } = await watching({ 'a.csv': csv(0) });
    utimesSync(at('a.csv'), 1e9, 1e9);
    await run();
    write(at('.new'), csv(1));
    utimesSync(at('.new'), 1e9, 1e9);
    renameSync(at('.new'), at('a.csv'));
    await run();
    expect(await rows()).toEqual({ 1: 50 });
  });

  test.each([
    [false, { 1: 50 }, [expect.stringMatching(/taken back: "a.csv".*keepDeleted/)]],
    [true, { 0: 50, 1: 50 }, []],
  ])('a deleted file and a moved one, with keepDeleted %s', async (keepDeleted, expected, warnings) => {
    const { at, run, rows } = await watching({ 'a.csv': csv(0), 'b.csv': csv(1) }, { source: { keepDeleted } });
    await run();
    renameSync(at('b.csv'), at('moved.csv'));
    expect((await run()).warnings).toEqual([]);
    rmSync(at('a.csv'));
    expect((await run()).warnings).toEqual(warnings);
    expect(await rows()).toEqual(expected);
  });

  test('a file that is gzipped in place counts once, though deleted files are kept', async () => {
    const { at, run, rows } = await watching({ 'a.csv': csv(0) }, { source: { keepDeleted: true } });
    await run();
    write(at('a.csv.gz'), gzipSync(csv(0)));
    rmSync(at('a.csv'));
    await run();
    expect(await rows()).toEqual({ 0: 50 });
  });

  test.each([
    ['archive/a.csv', csv(0), 'at once'],
    ['archive/year=2025/old.csv.gz', gzipSync(csv(0)), 'a run later'],
  ])('a copy archived as %s counts once, though deleted files are kept', async (copy, content, deletion) => {
    const { at, run, rows } = await watching({ 'a.csv': csv(0), 'b.csv': csv(1) }, { source: { keepDeleted: true } });
    utimesSync(at('a.csv'), 1e9, 1e9);
    await run();
    write(at(copy), content);
    if (deletion !== 'at once') await run();
    rmSync(at('a.csv'));
    rmSync(at('b.csv'));
    await run();
    expect(await rows()).toEqual({ 0: 50, 1: 50 });
    expect((await run()).pieces.total).toBe(0);
  });

  test("the same bytes in another day's partition are no copy", async () => {
    const settings = { source: { keepDeleted: true }, time: { columns: ['day'] } };
    const { at, run, rows } = await watching({ 'day=2025-01-06/a.csv': 'x\n1\n' }, settings);
    utimesSync(at('day=2025-01-06/a.csv'), 1e9, 1e9);
    await run();
    write(at('day=2025-01-13/a.csv'), 'x\n1\n');
    rmSync(at('day=2025-01-06/a.csv'));
    await run();
    expect(await rows()).toEqual({ 0: 1, 1: 1 });
  });

  test('a folder that is empty or gone, as an unmounted disk is, loses no counts', async () => {
    const { name, at, run, rows } = await watching({ 'a.csv': csv(0) });
    await run();
    rmSync(at('a.csv'));
    expect((await run()).warnings).toEqual(['No file matches source.path.']);
    rmSync(at(''), { recursive: true });
    expect((await service.tryRun(name)).error).toMatch(/there is no.*mounted/);
    expect(await rows()).toEqual({ 0: 50 });
  });

  test('a broken file fails the run by name, and the others are still checked', async () => {
    const { name, at, run } = await watching({ 'a.csv': csv(0, 1), 'b.csv': 't,y\n2025-01-06,1\n' });
    expect(await service.tryRun(name)).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/^b\.csv: .*lacks the column "x"/),
      windowsChecked: 2,
    });
    write(at('b.csv'), csv(2));
    expect((await run()).pieces.total).toBe(1);
  });

  test('a changed definition reads every file again', async () => {
    const { name, run } = await watching({ 'a.csv': csv(0, 1), 'b.csv': csv(4) });
    await run();
    const { warnings } = await service.patch(`/v1/datasets/${name}`, { window: 'month' });
    expect(warnings).toEqual([expect.stringMatching(/reads the whole source again, because window/)]);
    await run();
    expect((await service.list(`/v1/datasets/${name}/windows`)).map(({ rows }) => rows)).toEqual([100, 50]);

    await service.patch(`/v1/datasets/${name}`, { missingValues: [0, 1, 2] });
    expect((await run()).pieces.total).toBe(2);
    expect((await service.results(name, { metric: 'ks' }))[1]).toMatchObject({ rows: 41, baselineRows: 82 });
  });
});

describe('half-written files', () => {
  const table = weeksOfRows(1);
  async function parquet() {
    await writeParquet(join(outside, 'whole.parquet'), table);
    return readFileSync(join(outside, 'whole.parquet'));
  }

  test.each([
    ['b.csv', () => Buffer.from(asCsv(table))],
    ['b.ndjson', () => Buffer.from(asNdjson(table))],
    ['b.csv.gz', () => gzipSync(asCsv(table))],
    ['b.parquet', parquet],
  ])('%s waits until its end is there', async (file, make) => {
    const bytes = await make();
    const { at, run, rows } = await watching({ 'a.csv': csv(0), [file]: bytes.subarray(0, -12) });
    expect((await run()).warnings).toEqual([`Still being written, and left for the next run: "${file}".`]);
    expect(await rows()).toEqual({ 0: 50 });
    appendFileSync(at(file), bytes.subarray(-12));
    await run();
    expect(await rows()).toEqual({ 0: 50, 1: 50 });
  });

  test('one that its writer gave up is reported in the end', async () => {
    const later = await testService({ fileRoots: [root], now: new Date(Date.now() + 2 * 3_600_000).toISOString() });
    write(join(root, 'abandoned', 'a.csv'), csv(0));
    const name = await weekly(later, { source: filesAt('abandoned') });
    write(join(root, 'abandoned', 'b.parquet'), (await parquet()).subarray(0, -12));
    expect((await later.tryRun(name)).error).toMatch(/^b\.parquet: /);
  });

  test('a file waits for settleSeconds, and a short wait is sat out', async () => {
    const { name, at, run, rows } = await watching({ 'a.csv': csv(0) }, { source: { settleSeconds: 600 } });
    expect((await run()).warnings).toEqual([expect.stringMatching(/Still being written.*a\.csv/)]);
    expect(await rows()).toEqual({});
    await service.patch(`/v1/datasets/${name}`, { source: { settleSeconds: 0.3 } });
    write(at('b.csv'), csv(1).trimEnd());
    await run();
    expect(await rows()).toEqual({ 0: 50, 1: 50 });
  });

  test('markers and temporary names are passed over', async () => {
    const names = ['_SUCCESS', '.a.csv.crc', '_temporary/0/a.csv', 'b.csv.tmp', 'b.csv.part', '.hidden/a.csv'];
    const files = Object.fromEntries(['a.csv', ...names].map((file) => [file, csv(0)]));
    const { run, rows } = await watching(files, { glob: '**' });
    await run();
    expect(await rows()).toEqual({ 0: 50 });
  });
});

describe('finding files', () => {
  test('Hive folders give the time and a segment', async () => {
    const values = 'x\n1\n2\n';
    const { name, run, rows } = await watching(
      {
        'year=2025/month=1/day=6/city=S%C3%A3o Paulo/0.csv': values,
        'year=2025/month=1/day=7/city=__HIVE_DEFAULT_PARTITION__/0.csv': values,
        'year=2025/month=01/day=13/city=Oslo/0.csv': values,
      },
      { time: { columns: ['year', 'month', 'day'] }, segments: ['city'] },
    );
    await run();
    expect(await rows()).toEqual({ 0: 4, 1: 2 });
    const results = await service.results(name, { segmentColumn: 'city' });
    expect(new Set(results.map(({ segment }) => segment.value))).toEqual(new Set(['São Paulo', '', 'Oslo']));
  });

  test('without a time column, rows take the time of their file', async () => {
    const { at, run, rows } = await watching({ 'a.csv': 'x\n1\n' }, { time: undefined });
    utimesSync(at('a.csv'), new Date(week(3)), new Date(week(3)));
    await run();
    expect(await rows()).toEqual({ 3: 1 });
  });

  test.each([
    ['shop/2025-*/{a,b}.csv', { 0: 50, 1: 50 }],
    ['./shop/**/a.csv', { 0: 50, 2: 50 }],
    ["shop/it's [new] (1)*.parquet", { 3: 50 }],
    ['shop/2025-01', { 0: 50 }],
  ])('%s is looked for under every root', async (path, expected) => {
    const shop = join(secondRoot, 'shop');
    ['2025-01/a.csv', '2025-02/b.csv', '2024-12/deep/a.csv'].forEach((file, n) => write(join(shop, file), csv(n)));
    await writeParquet(join(shop, 'new'), weeksOfRows(3));
    renameSync(join(shop, 'new'), join(shop, "it's [new] (1)*.parquet"));
    const name = await weekly(service, { source: filesAt(path) });
    await service.run(name);
    expect(await windowRows(service, name)).toEqual(expected);
  });

  test('columns are inferred from the first file to arrive', async () => {
    const { name, at, run } = await watching({}, { columns: undefined });
    for (const n of [0, 1, 2]) write(at(`${n}.csv`), csv(n));
    await run();
    expect((await service.get(`/v1/datasets/${name}`)).columns).toMatchObject([{ name: 'x', type: 'numeric' }]);
    expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50, 2: 50 });
  });
});

describe('roots', () => {
  write(join(outside, 'private.csv'), csv(9));
  write(`${root}-sibling/a.csv`, csv(9));
  symlinkSync(outside, join(root, 'way-out'));
  write(join(root, 'other', 'a.csv'), 't,y\n2025-01-06,1\n');
  write(join(root, 'delta', '_delta_log', '0.json'), '{}');
  write(join(root, 'delta', 'day=1', 'a.csv'), csv(0));
  write(join(root, 'lake', 'orders', 'metadata', '00001-5f2c9a1e-77aa.metadata.json'), '{}');
  write(join(root, 'lake', 'orders', 'data', 'a.csv'), csv(0));

  test('a folder that is merely called metadata is no Iceberg table', async () => {
    const { run, rows } = await watching({ 'a.csv': csv(0), 'metadata/a.metadata.json': '{}' }, { glob: '**/*.csv' });
    await run();
    expect(await rows()).toEqual({ 0: 50 });
  });

  test.each([
    ['another folder', join(outside, '*.csv')],
    ['one that does not exist', join(outside, 'nothing.csv')],
    ['a folder whose name starts alike', `${root}-sibling`],
    ['a way up', `${root}/../*/private.csv`],
    ['a way up after a wildcard', '*/../../*/private.csv'],
    ['a link', 'way-out/private.csv'],
  ])('%s is refused', async (_, path) => {
    expect(await refusal(service, { source: filesAt(path) })).toMatch(/outside DRIFTLINE_FILE_ROOTS/);
  });

  test.each([
    ['ohter/*.csv', /there is no "ohter"/],
    ['other', /a\.csv: .*lacks the column "x"; it has "t", "y"/],
    ['delta', /Delta.*spark source/],
    ['delta/day=1', /"delta" is a Delta table/],
    ['lake', /"orders" is an Iceberg table.*spark source/],
    ['lake/orders/data/*.csv', /"orders" is an Iceberg table/],
  ])('registration says what is wrong with %s', async (path, expected) => {
    expect(await refusal(service, { source: filesAt(path) })).toMatch(expected);
  });

  test('without roots nothing is read', async () => {
    const closed = await testService({ roles: ['api'] });
    expect(await refusal(closed, { source: filesAt(root) })).toMatch(/List the folders in DRIFTLINE_FILE_ROOTS/);
  });

  test('links are followed inside the roots only, and no file counts twice', async () => {
    const { at, run, rows } = await watching({ 'b.csv': csv(0) });
    write(join(secondRoot, 'shared.csv'), csv(1));
    symlinkSync(join(secondRoot, 'shared.csv'), at('shared.csv'));
    symlinkSync(at('b.csv'), at('a-latest.csv'));
    symlinkSync(at(''), at('loop'));
    symlinkSync(at('nothing.csv'), at('dangling.csv'));
    symlinkSync(join(outside, 'private.csv'), at('private.csv'));
    symlinkSync(outside, at('elsewhere'));
    expect((await run()).warnings).toEqual([expect.stringMatching(/not followed: "elsewhere", "private.csv"/)]);
    expect(await rows()).toEqual({ 0: 50, 1: 50 });
  });
});

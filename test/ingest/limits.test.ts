import { mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../lib/platform/limits.js';
import { countFile } from '../../lib/ingest/count-file.js';
import { categorical, numeric, saved, tempDir } from '../formats/read.js';
import { TIME, count, csvOf, planOf, times, written } from './count.js';

const wide = (size) => [Object.fromEntries(times(size, (at) => [`c${at}`, 'a']))];
const nested = (size) => `[{"x":${'['.repeat(size - 1)}${']'.repeat(size - 1)}}]`;
const long = (size) => [{ x: 'é'.repeat(size / 2) + 'a'.repeat(size % 2) }];
const days = (size) => times(size, (at) => ({ t: new Date(at * 864e5).toISOString(), x: 'a' }));
const inFile = (text) => ({ path: saved(text) });

describe('data at a limit is read, and one past it is refused by name', () => {
  test.each([
    ['unpackedBytes', 'gzip', (size) => gzipSync(`x\n${'a'.repeat(size - 2)}`)],
    ['lineBytes', 'CSV', (size) => `x\n${'a'.repeat(size)}\n`],
    ['lineBytes', 'a quoted cell over many lines', (size) => `x\n"${'a\n'.repeat(40).padEnd(size - 2, 'a')}"\n`],
    ['lineBytes', 'NDJSON', (size) => `{"x":"${'a'.repeat(size - 8)}"}\n`],
    ['lineBytes', 'a JSON array', (size) => `[{"x":"${'a'.repeat(size - 8)}"}]`],
    ['cellBytes', 'CSV', (size) => csvOf(long(size))],
    ['cellBytes', 'a JSON body', long],
    ['cellBytes', 'Parquet', (size) => written(`SELECT repeat('a', ${size}) AS x`)],
    ['jsonDepth', 'a JSON body', nested],
    ['jsonDepth', 'a JSON file', (size) => inFile(nested(size))],
    ['columns', 'CSV', (size) => csvOf(wide(size))],
    ['columns', 'a JSON body', wide],
    ['columns', 'Parquet', (size) => written(`SELECT ${times(size, (at) => `1 AS c${at}`)}`)],
    ['windowsPerBatch', 'CSV', (size) => csvOf(days(size)), { time: TIME, window: 'day' }],
  ])('%s in %s', async (limit, _, dataOf, settings) => {
    const folder = mkdtempSync(join(tempDir, 'limit-'));
    const counted = async (size) =>
      count(await dataOf(size), { ...settings, limits: { [limit]: 100 } }, { tempDir: folder });
    expect((await counted(100)).report.rows).toBeGreaterThan(0);
    const { variable, status } = LIMITS[limit];
    await expect(counted(101)).rejects.toMatchObject({ status, message: expect.stringContaining(variable) });
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('a refusal comes without reading on', () => {
  test('for gzip that unpacks without end, before its damaged tail is met', async () => {
    const member = gzipSync(Buffer.alloc(1 << 24, 'a\n'));
    const bomb = Buffer.concat([...times(64, () => member), member.subarray(0, 100)]);
    await expect(count(inFile(bomb), { limits: { unpackedBytes: 1 << 20 } })).rejects.toThrow('UNPACKED_BYTES');
  });

  test.each([
    ['SEGMENTS', { segments: ['t'], limits: { segments: 10, cellBytes: 50 } }],
    ['WINDOWS_PER_BATCH', { time: TIME, limits: { windowsPerBatch: 10, cellBytes: 50 } }],
  ])('for too many %s, before a later fault is met', async (variable, settings) => {
    const text = `${csvOf(days(5000))}2025-01-06,${'a'.repeat(60)}\n`;
    await expect(count(text, { columns: categorical('x'), ...settings })).rejects.toThrow(variable);
  });

  test('for Parquet that packs more rows than the limit has bytes', async () => {
    const file = await written('SELECT 1 AS x FROM range(200000)');
    await expect(count(file, { limits: { unpackedBytes: 100_000 } })).rejects.toThrow('UNPACKED_BYTES');
  });
});

test.each([
  ['a body', (text) => text],
  ['a file', inFile],
])('JSON nested a hundred thousand deep in %s is refused, not a crash', async (_, dataOf) => {
  await expect(count(dataOf(nested(100_000)))).rejects.toThrow('JSON_DEPTH');
});

test('an abort ends the count with its reason, and leaves no file', async () => {
  const folder = mkdtempSync(join(tempDir, 'abort-'));
  const controller = new AbortController();
  const file = inFile(gzipSync(`x\n${'1\n'.repeat(100_000)}`));
  // The options are read once the folder is made and the count has begun.
  const options = {
    tempDir: folder,
    signal: controller.signal,
    at: 0,
    get fileName() {
      controller.abort(new Error('shutting down'));
      return 'rows.csv.gz';
    },
  };
  await expect(countFile(file.path, planOf({ columns: numeric('x') }), options)).rejects.toThrow('shutting down');
  expect(readdirSync(folder)).toEqual([]);
});

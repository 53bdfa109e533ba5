import { zipSync } from 'fflate';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { count, countsOf } from '../ingest/count.js';
import { ZSTD_TABLE, zstdRun } from './packed.js';
import { workbook, zipped } from './workbook.js';

const TABLE = 'x\n1.5\n2.5\n';
const edited = (bytes, at, byte) => Buffer.from(bytes).fill(byte, at, at + 1);

describe('a packed table', () => {
  const clutter = { 'export/': '', '__MACOSX/export/._a.csv': 'x', '.DS_Store': 'x', 'README.txt': 'Read me' };
  const skippable = Buffer.from('502a4d18020000000000', 'hex');

  test.each([
    ['zstd', ZSTD_TABLE],
    ['zstd in several frames', Buffer.concat([skippable, ZSTD_TABLE, zstdRun('\n', 2)])],
    ['zstd, gzipped in transit', gzipSync(ZSTD_TABLE)],
    ['zip', zipped({ 'a.csv': TABLE })],
    ['zip without compression', zipped({ 'a.txt': TABLE }, 0)],
    ['zip, among notes and clutter', zipped({ ...clutter, 'export/a.csv': TABLE })],
    ['zip, as JSON', zipped({ 'a.json': '{"data": [{"x": 1.5}, {"x": 2.5}]}' })],
    ['zip, as a workbook', zipSync({ 'a.xlsx': workbook([['x'], [1.5], [2.5]]) })],
    ['zip, gzipped', zipSync({ 'a.csv.gz': gzipSync(TABLE) })],
  ])('is read from %s', async (_, bytes) => {
    expect(countsOf((await count(bytes)).slices[0], 'x')).toEqual({ 1.5: 1, 2.5: 1 });
  });

  test.each([
    ['zstd that is cut off', ZSTD_TABLE.subarray(0, -1), 'zstd data is cut off'],
    ['zstd with a changed digit', edited(ZSTD_TABLE, 11, 0x37), 'fails its checksum'],
    ['zstd with a vast window', edited(ZSTD_TABLE, 5, 0x98), 'window is larger'],
    ['zip with a changed digit', edited(zipped({ 'a.csv': TABLE }, 0), 37, 0x37), 'fails its checksum'],
    ['zip that is cut off', zipped({ 'a.csv': TABLE }).subarray(0, -30), 'cut off'],
    ['two tables', zipped({ 'a.csv': TABLE, 'b.csv': TABLE }), 'holds 2 files ("a.csv", "b.csv")'],
    ['an empty archive', zipped({}), 'is empty'],
    ['an ods file', zipped({ mimetype: 'ods', 'content.xml': '<a/>' }), 'OpenDocument'],
    ['three layers', gzipSync(gzipSync(ZSTD_TABLE)), 'packed over and over'],
  ])('is refused for %s', async (_, bytes, message) => {
    await expect(count(bytes)).rejects.toMatchObject({ status: 422, message: expect.stringContaining(message) });
  });

  test.each([
    ['zstd', ZSTD_TABLE],
    ['zip', zipped({ 'a.csv': TABLE })],
  ])('in %s is held to the limit on unpacked size', async (_, bytes) => {
    expect((await count(bytes, { limits: { unpackedBytes: TABLE.length } })).report.rows).toBe(2);
    await expect(count(bytes, { limits: { unpackedBytes: TABLE.length - 1 } })).rejects.toThrow('UNPACKED_BYTES');
  });

  test('in zstd that would fill the disk is refused before its damaged tail is met', async () => {
    const bomb = zstdRun('a', 100_000).subarray(0, -1);
    await expect(count(bomb, { limits: { unpackedBytes: 1 << 20 } })).rejects.toThrow('UNPACKED_BYTES');
  });
});

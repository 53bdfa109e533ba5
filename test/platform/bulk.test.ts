import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { binaryRows } from '../../lib/platform/binary-rows.js';
import { executeBulk } from '../../lib/platform/bulk-adapter.js';
import { openDatabase } from '../../lib/platform/database.js';
import { createLog } from '../../lib/platform/log.js';
import { isPassing } from '../../lib/platform/outage.js';
import { emptyDatabase } from '../support/database.js';

let db;
beforeAll(async () => {
  db = openDatabase(await emptyDatabase(), createLog('silent'));
  await db.pool.query('CREATE TABLE notes (text text)');
});
afterAll(() => db.close());

const failureOf = (work) => work.then(expect.unreachable, (error) => error);

describe('a page', () => {
  const settingNow = async () => (await db.pages.query(`SELECT current_setting($1) AS value`, ['enable_sort'])).rows;

  it.each([
    ['a statement that fails', 'SELECT 1 / $1::int', [0], /division by zero/, false],
    ['a value that the server refuses', 'SELECT $1::text', ['\0'], /invalid byte/, false],
    ['a lost connection', 'SELECT pg_terminate_backend(pg_backend_pid()), $1::int', [1], /terminat/, true],
  ])('gives the error of %s, and the next pages are read without sorting', async (_, sql, values, message, passing) => {
    // More than the pool has connections.
    for (const error of await Promise.all(Array.from({ length: 6 }, () => failureOf(db.pages.query(sql, values)))))
      expect([error.message, isPassing(error)]).toEqual([expect.stringMatching(message), passing]);
    expect(await Promise.all(Array.from({ length: 6 }, settingNow))).toEqual(Array(6).fill([{ value: 'off' }]));
  });
});

describe('rows in binary', () => {
  it('come whole, also when they are empty or span many packets', async () => {
    const rows = await binaryRows(
      db.pool,
      `SELECT n, convert_to(repeat(E'\\n\\\\é', n), 'UTF8'), NULL FROM unnest('{0,1,300000}'::int[]) n`,
    );
    expect(rows.map(([n, bytes, nothing]) => [n.readInt32BE(), bytes.toString(), nothing.length])).toEqual(
      [0, 1, 300_000].map((n) => [n, '\n\\é'.repeat(n), 0]),
    );
    expect(await binaryRows(db.pool, 'SELECT 1 WHERE false')).toEqual([]);
  });

  it.each([
    ['a statement that fails', '1 / (n - 50000)', /division by zero/, false],
    ['a lost connection', 'n = 50000 AND pg_terminate_backend(pg_backend_pid())', /terminat/, true],
  ])('%s halfway gives its error, no rows, and leaves the pool usable', async (_, field, message, passing) => {
    const error = await failureOf(binaryRows(db.pool, `SELECT ${field} FROM generate_series(1, 100000) n`));
    expect([error.message, isPassing(error)]).toEqual([expect.stringMatching(message), passing]);
    expect(db.pool.idleCount).toBe(db.pool.totalCount);
    expect(await binaryRows(db.pool, `SELECT 'next'::text`)).toEqual([[Buffer.from('next')]]);
  });
});

describe('a bulk statement', () => {
  const note = (tx, text) => executeBulk(tx, 'INSERT INTO notes VALUES ($1)', [text]);

  it('commits or rolls back with its own transaction', async () => {
    const kept = `'é" $1 \\\n`.repeat(100_000);
    const outcomes = await Promise.allSettled([
      db.prisma.$transaction((tx) => note(tx, kept)),
      db.prisma.$transaction((tx) => note(tx, 'undone').then(() => Promise.reject(new Error('Undone.')))),
    ]);
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    expect((await db.pool.query('SELECT text FROM notes')).rows).toEqual([{ text: kept }]);
  });

  it.each([
    ['committed', () => {}],
    ['rolled back', () => Promise.reject(new Error('Undone.'))],
  ])('is refused once its transaction is %s, and outside one', async (_, end) => {
    let ended;
    await db.prisma.$transaction((tx) => executeBulk((ended = tx), 'SELECT 1', []).then(end)).catch(() => {});
    expect((await failureOf(note(ended, 'late'))).message).toMatch(/already ended/);
    await failureOf(note(db.prisma, 'late'));
    expect((await db.pool.query(`SELECT FROM notes WHERE text = 'late'`)).rowCount).toBe(0);
  });

  it('fails with a lost connection in a way that is known to pass', async () => {
    const cut = 'SELECT $1::text, pg_terminate_backend(pg_backend_pid())';
    expect(isPassing(await failureOf(db.prisma.$transaction((tx) => executeBulk(tx, cut, ['x']))))).toBe(true);
  });
});

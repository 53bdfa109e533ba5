import { existsSync, mkdtempSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { openSession } from '../../lib/formats/duckdb.js';
import { categorical, tempDir } from '../formats/read.js';
import { count, countsOf, written } from './count.js';

const folder = mkdtempSync(join(tempDir, 'confined-'));
function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}
const [own, other] = [file('own.csv', 'x\nown\n'), file('other.csv', 'x\nother\n')];

describe('DuckDB', async () => {
  const session = await openSession(own);
  afterAll(() => session.close());
  const rowsOf = async (sql) => (await session.connection.runAndReadAll(sql)).getRows();

  test('reads the file of its job', async () => {
    expect(await rowsOf(`FROM read_csv(${session.file}, header = true)`)).toEqual([['own']]);
  });

  test.each([
    ['reads no other', `FROM read_csv('${other}')`],
    ['follows no path out of it', `FROM read_text('${own}/../other.csv')`],
    ['lists no folder', `FROM glob('${folder}/*')`],
    ['writes no file', `COPY (SELECT 1) TO '${folder}/new.csv'`],
    ['attaches no database', `ATTACH '${folder}/new.db'`],
    ['loads no extension', `LOAD '${other}'`],
    ['cannot be unlocked', 'SET enable_external_access = true'],
  ])('%s', async (_, sql) => {
    await expect(rowsOf(sql)).rejects.toThrow(/Permission Error|locked/);
    expect(['new.csv', 'new.db'].some((name) => existsSync(join(folder, name)))).toBe(false);
  });

  test('fetches no extension by itself', async () => {
    const names = ['autoinstall_known_extensions', 'autoload_known_extensions', 'enable_external_access'];
    expect(await rowsOf(`SELECT ${names.map((name) => `current_setting('${name}')`)}`)).toEqual([
      [false, false, false],
    ]);
  });
});

test.each(['o*.csv', 'ow?.csv', '[o]wn.csv', "it's.csv", 'x=folder.csv', 'own.csv.gz'])(
  'a file named %s is that file alone, and stays as it was',
  async (name) => {
    const path = file(name, 'x\nnamed\n');
    const before = readdirSync(folder);
    expect(countsOf((await count({ path }, { columns: categorical('x') })).slices[0], 'x')).toEqual({ named: 1 });
    expect([readFileSync(path, 'utf8'), readdirSync(folder)]).toEqual(['x\nnamed\n', before]);
  },
);

test('column names stay text', async () => {
  const name = `x'); DROP TABLE t; --"`;
  const quoted = `"${name.replaceAll('"', '""')}"`;
  for (const data of [`${quoted},y\na,1\n`, await written(`SELECT 'a' AS ${quoted}`)]) {
    expect(countsOf((await count(data, { columns: categorical(name) })).slices[0], name)).toEqual({ a: 1 });
  }
});

test("a refusal does not show the server's paths", async () => {
  const { path } = await written('SELECT i FROM range(1000) r(i)');
  const bytes = readFileSync(path);
  const { message } = await count(bytes.fill(0xff, bytes.length - 8, bytes.length - 4)).catch((error) => error);
  expect(message).toMatch(/^The Parquet file is damaged/);
  expect(message).not.toContain(tempDir);
});

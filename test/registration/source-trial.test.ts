import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createTable } from '../conformance/tables.js';
import { weeksOfRows } from '../connectors/probes.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';

const [url, root] = [await emptyDatabase(), scratchFolder()];
const service = await testService({ fileRoots: [root], roles: ['api'] });
await createTable(url, 'orders', weeksOfRows(0, 1));
const orders = { type: 'postgres', url, table: 'orders' };
const trial = (definition) => service.post('/v1/sources/test', definition);
const NOTHING = { names: [], rows: [], timeCandidates: [] };

test('a table shows its first rows before a time is chosen, then its columns, and nothing is stored', async () => {
  const { preview, problem } = await trial({ source: orders });
  expect(problem).toBeNull();
  expect(preview).toMatchObject({ names: ['t', 'x'], timeCandidates: [['t']] });
  expect(preview.rows).toHaveLength(20);
  expect(preview.rows[1]).toEqual(['2025-01-06 00:00:00+00', '1']);
  expect(await trial({ name: 'new', source: orders, time: { columns: ['t'] } })).toEqual({
    preview,
    columns: [{ name: 'x', type: 'numeric' }],
    warnings: [],
    problem: null,
  });
  expect(await service.list('/v1/datasets')).toEqual([]);
});

test('a wrong column is a problem beside the rows, and a wrong password one without them', async () => {
  expect(await trial({ source: orders, time: { columns: ['when'] } })).toMatchObject({
    preview: { names: ['t', 'x'] },
    columns: [],
    problem: expect.stringMatching(/lacks the column "when"/),
  });
  const wrong = Object.assign(new URL(url), { password: 'not-the-password' }).href;
  expect(await trial({ source: { ...orders, url: wrong } })).toMatchObject({
    preview: NOTHING,
    problem: expect.stringMatching(/password authentication failed/),
  });
});

test('an empty table still offers its time columns, and nested cells show their type', async () => {
  await query(url, 'CREATE TABLE empty (made date, tags text[], note text)');
  const source = { ...orders, table: 'empty' };
  expect(await trial({ source })).toMatchObject({
    preview: { names: ['made', 'tags', 'note'], rows: [], timeCandidates: [['made']] },
    warnings: [expect.stringMatching(/no rows yet/)],
  });
  await query(url, "INSERT INTO empty VALUES ('2025-01-06', '{a}', NULL)");
  expect((await trial({ source })).preview.rows).toEqual([['2025-01-06', '(text[])', '']]);
});

test('a folder shows a file with the columns that its folders give', async () => {
  const source = { type: 'files', path: 'shop' };
  mkdirSync(join(root, 'shop', 'day=2025-01-06'), { recursive: true });
  expect(await trial({ source })).toMatchObject({ preview: NOTHING, warnings: ['No file matches source.path.'] });
  writeFileSync(join(root, 'shop', 'day=2025-01-06', 'a.csv'), 'city\nOslo\n');
  expect(await trial({ source, time: { columns: ['day'] } })).toMatchObject({
    preview: { names: ['city', 'day'], rows: [['Oslo', '2025-01-06']], timeCandidates: [['day']] },
    columns: [{ name: 'city', type: 'categorical' }],
  });
  expect((await trial({ source: { type: 'files', path: '../' } })).problem).toMatch(/outside DRIFTLINE_FILE_ROOTS/);
});

test("masked secrets stand for the named dataset's own, and only at its own address", async () => {
  const stored = await service.get(`/v1/datasets/${await weekly(service, { source: orders })}`);
  expect(await trial(stored)).toMatchObject({ columns: [{ name: 'x', type: 'numeric' }], problem: null });
  const elsewhere = { ...stored, source: { ...stored.source, url: `${stored.source.url}_other` } };
  for (const definition of [{ ...stored, name: undefined }, elsewhere]) {
    const { status, body } = await service.send('POST', '/v1/sources/test', definition);
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/credentials are masked/)]);
  }
});

test('it takes a pull source, and an admin key that is not limited to datasets', async () => {
  expect((await service.send('POST', '/v1/sources/test', {})).body.detail).toMatch(/POST \/v1\/preview/);
  for (const grant of [{ scopes: ['read', 'ingest'] }, { scopes: ['admin'], datasets: ['mine'] }]) {
    const { key } = await service.post('/v1/keys', { name: 'narrow', ...grant });
    const answer = await service.withKey(key).send('POST', '/v1/sources/test', { name: 'mine', source: orders });
    expect(answer.status).toBe(403);
  }
});

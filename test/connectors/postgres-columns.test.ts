import { beforeAll, describe, expect, test } from 'vitest';
import { defineDialect } from '../../lib/ingest/sql/dialect.js';
import { checkColumns } from '../../lib/ingest/sql/table.js';
import { NOTE, VECTOR, sampler } from '../columns/samples.js';
import { planOf } from '../ingest/count.js';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';
import { week } from '../support/weeks.js';
import { refusal } from './probes.js';

const [url, service] = [await emptyDatabase(), await testService()];
const { rows, vector } = sampler();

const ODD_NOTES = [
  null,
  '',
  ' \t',
  'none',
  'Über ÜBER ΟΔΟΣ İSTANBUL Привет',
  'cafe\u0301\u00a0',
  '退款没有到账 🙂',
  "it's a \\ {b}",
  `${'ab '.repeat(4000)}late`,
  'x'.repeat(31),
];
const ODD_VECTORS = [
  null,
  [],
  [1, 2],
  [...vector(), 1],
  vector().fill(0),
  vector().fill(null, 3, 4),
  vector().fill('NaN', 3, 4),
  vector().fill('Infinity', 3, 4),
  vector().fill(1e-30, 3, 4),
];

const table = [0, 1].flatMap((n) =>
  rows(120, n / 2).map((row, at) => ({
    t: week(n),
    shop: ['north', 'south', ' south'][at % 3],
    note: at < ODD_NOTES.length ? ODD_NOTES[at] : row.note,
    vector: at < ODD_VECTORS.length ? ODD_VECTORS[at] : row.vector,
  })),
);

beforeAll(async () => {
  const columns = 't timestamptz, shop text, note text, vector float8[]';
  await query(url, `CREATE TABLE notes (${columns})`);
  await query(url, `INSERT INTO notes SELECT * FROM json_to_recordset($1) AS given (${columns})`, [
    JSON.stringify(table),
  ]);
});

let datasets = 0;

/** What the service stored of the rows, read from `select` or, without it, uploaded. */
async function stored(select, settings, uploaded = table) {
  const name = `notes-${++datasets}`;
  const source = select ? { type: 'postgres', url, query: select } : 'upload';
  const { id } = await service.register({
    name,
    source,
    time: { columns: ['t'] },
    paused: true,
    missingValues: ['none'],
    ...settings,
  });
  if (!select) await service.upload(name, uploaded);
  const { warnings } = await service.run(name);
  const results = await service.results(name);
  const charts = await Promise.all(
    settings.columns.map((column) => service.get(`/v1/datasets/${name}/columns/${column.name}/explain`)),
  );
  return { id, warnings, seen: { results, charts } };
}

describe('PostgreSQL counts as an upload is counted', () => {
  test.each([
    ['with segments', { columns: [NOTE, VECTOR], segments: ['shop'], minRows: 10 }],
    ['past exactLimit', { columns: [NOTE, { name: 'shop', type: 'categorical' }], exactLimit: 16 }],
  ])('texts and arrays, %s', async (_, settings) => {
    const [pulled, uploaded] = [await stored('SELECT * FROM notes', settings), await stored(undefined, settings)];
    expect(pulled.seen).toEqual(uploaded.seen);
    expect(pulled.seen.charts[0].current).toMatchObject({ rows: 116, missing: 4, max: 12_004 });
    expect(pulled.seen.results.filter(({ metric, value }) => metric === 'word_shift' && value > 0)).not.toEqual([]);
  });

  test.each([
    ['real[]', 'CAST(vector AS real[])'],
    ['jsonb', 'to_jsonb(vector)'],
    ['text', 'CAST(vector AS text)'],
    ['text with spaces', `'[ ' || array_to_string(vector, E'\\n ', 'nan') || ']'`],
  ])('vectors as %s', async (_, cell) => {
    const settings = { columns: [VECTOR] };
    const [pulled, uploaded] = [
      await stored(`SELECT t, ${cell} AS vector FROM notes`, settings),
      await stored(undefined, settings),
    ];
    const [chart] = pulled.seen.charts;
    expect(chart.current).toEqual({ ...uploaded.seen.charts[0].current, rows: 113, missing: 1, invalid: 6 });
    expect(chart.results.map(({ value }) => value)).toEqual(
      uploaded.seen.charts[0].results.map(({ value }) => expect.closeTo(value, 4)),
    );
    expect(pulled.warnings.join()).toContain('In 6 of its cells, column "vector" is not a list of 16 finite numbers');
  });

  test('numbers that a double cannot hold or square raise no error', async () => {
    const cells = [
      '[1,2]',
      '[1e-300,1]',
      '[1e-999,1]',
      '[1e200,1]',
      '[1e999,1]',
      `[1${'0'.repeat(200_000)},1]`,
      '[1,2',
      'NA',
    ];
    const select = `SELECT timestamptz '${week(0)}' AS t, unnest(ARRAY[${cells.map((cell) => `'${cell.length > 99 ? `[1' || repeat('0', 200000) || ',1]` : cell}'`)}]) AS vector`;
    const sent = cells.map((cell) => ({ t: week(0), vector: cell }));
    const [pulled, uploaded] = [
      await stored(select, { columns: [VECTOR] }),
      await stored(undefined, { columns: [VECTOR] }, sent),
    ];
    expect(pulled.seen).toEqual(uploaded.seen);
    expect(pulled.seen.charts[0].current).toMatchObject({ rows: 3, missing: 1, invalid: 4 });
  });
});

test('registration refuses a column that cannot be of its type', async () => {
  const source = { type: 'postgres', url, table: 'notes' };
  expect(await refusal(service, { source, columns: [{ name: 'vector', type: 'text' }] })).toContain(
    'text needs single values',
  );
  expect(await refusal(service, { source, time: undefined, columns: [{ name: 't', type: 'embedding' }] })).toContain(
    'embedding needs an array of numbers',
  );
});

test('an engine that has no query for a type refuses it', () => {
  const engine = { dialect: defineDialect({ types: {}, millis: String }) };
  const source = { engine, columns: [{ name: 'note', kind: 'text', typeName: 'varchar' }] };
  expect(() => checkColumns(source, planOf({ columns: [NOTE] }))).toThrow(
    '"note" is declared text, which this kind of source cannot count',
  );
});

import { mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { partsOfLines } from '../../lib/formats/lines.js';
import { openFile } from '../../lib/formats/open.js';
import { scaledFacts } from '../../lib/ingest/columns/facts.js';
import { addFacts } from '../../lib/ingest/counting/gather-facts.js';
import { countTable } from '../../lib/ingest/counting/count-table.js';
import { IN_PLACE } from '../../lib/ingest/counting/workers.js';
import { tempDir } from '../formats/read.js';
import { MONDAY, TIME, csvOf, planOf, times, written } from './count.js';

const ROWS = 6000;

const rowsWith = (more) =>
  times(ROWS, (row) => ({
    t: new Date(MONDAY + row * 200_000).toISOString(),
    amount: row % 11 === 0 ? 'NA' : (row % 700) / 8,
    code: row % 5,
    city: ['Oslo', 'Lima', 'Pune'][row % 3],
    order_id: row,
    ...more?.(row),
  }));

const FORMS = {
  csv: async (rows, path) => (writeFileSync(path, csvOf(rows)), path),
  ndjson: async (rows, path) => (writeFileSync(path, rows.map((row) => JSON.stringify(row)).join('\n')), path),
  parquet: async (rows, path) =>
    (await written(`FROM read_csv('${await FORMS.csv(rows, path)}', sample_size = -1, nullstr = 'NA')`)).path,
};

/** Counts the rows in several parts, as a large file is, with only its first rows as the sample, and then without one. */
async function countBothWays(form, rows, settings) {
  const folder = mkdtempSync(join(tempDir, 'guess-'));
  const path = await FORMS[form](rows, join(folder, 'rows'));
  const plan = planOf({ time: TIME, ...settings });
  const request = { format: {}, expected: ['t'], constants: {}, limits: plan.limits };
  const table = await openFile({ path, size: statSync(path).size }, folder, request);
  const { layout } = table;
  const parts = layout
    ? partsOfLines({ ...layout, marks: layout.sample.map(([from]) => from) }).parts
    : times(3, (at) => ({ start: (at * ROWS) / 3, end: ((at + 1) * ROWS) / 3 }));
  let reads = 0;
  const onTheWay = [];
  const workers = {
    ...IN_PLACE,
    async countPart(...args) {
      reads++;
      const counted = await IN_PLACE.countPart(...args);
      if (counted.facts) onTheWay.push(structuredClone(counted.facts));
      return counted;
    },
    gatherFacts: (...args) => (reads++, IN_PLACE.gatherFacts(...args)),
  };
  const count = (sample) => countTable({ ...table, parts, sample }, plan, { workers, at: MONDAY, folder });
  const guessed = await count([{ ...parts[0], stride: 7 }]);
  const passes = (reads - 1) / parts.length;
  expect(guessed).toEqual(await count(undefined));
  if (onTheWay.length === parts.length) {
    const totalOf = (all) => [...addFacts(all, plan.limits)].map(([name, facts]) => [name, scaledFacts(facts, 1)]);
    expect(totalOf(onTheWay)).toEqual(totalOf([(await IN_PLACE.gatherFacts({ ...table, parts }, parts, plan)).facts]));
  }
  return { passes, types: Object.fromEntries(guessed.columns.map(({ name, type }) => [name, type])) };
}

describe.each(Object.keys(FORMS))('a large %s file without declared columns', (form) => {
  test('is read once when its sample shows the types', async () => {
    const counted = await countBothWays(form, rowsWith(), { segments: ['City'] });
    expect(counted).toEqual({ passes: 1, types: { amount: 'numeric', code: 'categorical', City: 'categorical' } });
  });

  test('is read once with rows out of order, rows without a time and numbers that stand for none', async () => {
    const rows = rowsWith((row) => ({
      ...(row % 2 === 1 && { t: row % 150 === 1 ? '' : new Date(MONDAY + (ROWS - row) * 200_000).toISOString() }),
      level: row % 150 === 1 ? 1000.5 + row : row % 13 === 0 ? -999 : row % 40,
    }));
    const counted = await countBothWays(form, rows, { segments: ['city'], missingValues: [-999] });
    expect(counted).toMatchObject({ passes: 1, types: { amount: 'numeric', level: 'numeric' } });
  });

  test.each([
    ['codes turn out to be measurements', (row) => (row < 5000 ? row % 4 : row % 90), 'numeric'],
    ['numbers turn out to be words', (row) => (row < 3000 ? row % 90 : `grade ${row % 4}`), 'categorical'],
    ['a column fills up late', (row) => (row < 5000 ? '' : row / 4), 'numeric'],
  ])('gets the types of all its rows when %s', async (_, late, type) => {
    const rows = rowsWith((row) => ({ late: late(row) }));
    expect((await countBothWays(form, rows)).types.late).toBe(type);
  });
});

test('a key that the sample lacks is monitored', async () => {
  const rows = rowsWith((row) => row > 5000 && { late: row / 4 });
  expect((await countBothWays('ndjson', rows)).types.late).toBe('numeric');
});

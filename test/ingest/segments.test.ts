import { expect, test } from 'vitest';
import { numeric } from '../formats/read.js';
import { MONDAY, TIME, count, countsOf, csvOf, profileOf, times } from './count.js';

const settings = { time: TIME, columns: numeric('x'), segments: ['city', 'plan'] };

test.each([
  ['in time order', (at) => at >= 1500],
  ['in no order', (at) => at % 7 < 3],
])('each segment of rows %s has the profile of its rows alone', async (_, isLate) => {
  const rows = times(3000, (at) => ({
    t: isLate(at) ? '2025-01-13' : '2025-01-06',
    x: (at * 7919) % 1000,
    city: ['Oslo', 'Lima', ''][at % 3],
    plan: at < 1000 ? 1 : 2,
  }));
  const { slices } = await count(csvOf(rows), settings);
  expect(slices.filter(({ window }) => window.start === MONDAY).map(({ segment }) => segment?.value)).toEqual([
    ...[undefined, '', 'Lima', 'Oslo', '1', '2'],
  ]);
  for (const slice of slices) {
    const { window, segment } = slice;
    const own = rows.filter(
      (row) => Date.parse(row.t) === window.start && (!segment || String(row[segment.column]) === segment.value),
    );
    const [alone] = (await count(own, { ...settings, segments: [] })).slices;
    expect([slice.rows, profileOf(slice, 'x')]).toEqual([own.length, profileOf(alone, 'x')]);
  }
});

test('missing and invalid cells are reported once, not once a segment', async () => {
  const rows = [null, 'abc', 1].map((x) => ({ t: '2025-01-06', x, city: 'Oslo', plan: 1 }));
  expect((await count(rows, settings)).report).toMatchObject({ rows: 3, columns: [{ missing: 1, invalid: 1 }] });
});

test('a segment column is inferred as a category, whatever it looks like', async () => {
  const { columns } = await count(
    times(30, (id) => ({ id, x: id / 7 })),
    { segments: ['ID'] },
  );
  expect(columns[0]).toEqual({ name: 'ID', type: 'categorical' });
});

test('a value from a folder name serves as a segment, unless the file has that column', async () => {
  const constants = { city: 'Oslo', plan: 'folder', t: '2025-01-06' };
  const { slices } = await count('x,plan\n5,file\n', settings, { constants });
  expect(slices.map((slice) => [slice.window.start, slice.segment?.value, countsOf(slice, 'x')])).toEqual(
    [undefined, 'Oslo', 'file'].map((value) => [MONDAY, value, { 5: 1 }]),
  );
});

test('the cap counts the values of all segment columns, and not those of rejected rows', async () => {
  const rows = times(4, (at) => ({ t: '2025-01-06', x: 1, city: `city ${at}`, plan: at % 2 }));
  const capped = (segments) => ({ ...settings, limits: { segments }, maxRejectedShare: 1 });
  expect((await count([...rows, { t: 't', x: 'x', city: 'city', plan: 'plan' }], capped(6))).slices).toHaveLength(7);
  await expect(count(rows, capped(5))).rejects.toThrow(/"city", "plan".*limit of 5 segments.*DRIFTLINE_MAX_SEGMENTS/);
});

test('blanks, nulls and missing values make one segment, which the cap leaves out', async () => {
  const rows = ['Oslo', '', ' ', null, undefined, 'n/a'].map((city) => ({ t: '2025-01-06', x: 1, city, plan: 1 }));
  const { slices } = await count(rows, { ...settings, missingValues: ['n/a'], limits: { segments: 2 } });
  expect(slices.map(({ segment, rows }) => [segment?.value, rows])).toEqual([
    [undefined, 6],
    ['', 5],
    ['Oslo', 1],
    ['1', 6],
  ]);
});

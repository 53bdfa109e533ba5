import { beforeAll, expect, test, vi } from 'vitest';
import { loadWindows } from '../../lib/checks/store.js';
import { storedSlices } from '../../lib/checks/stored-slices.js';
import { hull } from '../../lib/windows/timeline.js';
import { testService } from '../support/service.js';
import { ramp, rowsIn, weekly } from '../support/weeks.js';

const SHOPS = ['a\tb', 'it\'s "é"\\'];
let service, db, dataset, windows;

beforeAll(async () => {
  service = await testService({ roles: ['api'] });
  const name = await weekly(service, { segments: ['shop'] });
  const weeks = Array.from({ length: 120 }, (_, n) => n - 70).filter((n) => n !== 0);
  const rows = weeks.flatMap((n) => rowsIn(n, { x: ramp(n, 2), shop: SHOPS }));
  await service.upload(name, rows);
  await service.upload(name, rows.slice(20, 30));
  ({ db } = service.context);
  dataset = await db.prisma.dataset.findFirst({ where: { name } });
  windows = await loadWindows(db, dataset.id);
});

const inAnyOrder = (parts) => parts.map((part) => JSON.stringify(part)).sort();

test('a window has its slice and those of its segments', async () => {
  const parts = await storedSlices(db, dataset)(windows[0]);
  expect(parts.map(({ segment, rows }) => [segment?.value ?? null, rows]).sort()).toEqual([
    [null, 2],
    ...SHOPS.map((shop) => [shop, 1]),
  ]);
});

test.each([
  ['in time order', () => windows],
  ['twice each', () => windows.flatMap((window) => [window, window])],
  ['backwards', () => windows.toReversed()],
  ['with looks back and wider spans between', () => windows.flatMap((one) => [hull([windows[0], one]), one, null])],
])('reading ahead changes nothing when windows are asked for %s', async (_, spans) => {
  const upcoming = windows.filter((_, at) => at % 60 !== 3);
  const [plain, ahead] = [storedSlices(db, dataset), storedSlices(db, dataset, upcoming)];
  for (const span of spans()) expect(inAnyOrder(await ahead(span))).toEqual(inAnyOrder(await plain(span)));
});

/** Not counting the one that finds their sizes. */
async function statementsFor(dataset, windows) {
  const connect = vi.spyOn(db.pool, 'connect');
  const read = storedSlices(db, dataset, windows);
  for (const window of windows) await read(window);
  const statements = connect.mock.calls.length - 1;
  connect.mockRestore();
  return statements;
}

test('small windows in a row share a statement, up to 50 of them', async () => {
  // 70 weeks before the gap, and 49 after it.
  expect(await statementsFor(dataset, windows)).toBe(3);
});

test('windows of few rows but many bytes do not', async () => {
  const name = await weekly(service, { columns: [{ name: 'x', type: 'categorical' }] });
  const x = ramp(0, 1500).map((value) => String(value).padEnd(1000, 'x'));
  for (let n = 0; n < 6; n++) await service.upload(name, rowsIn(n, { x }));
  const bulky = await db.prisma.dataset.findFirst({ where: { name } });
  expect(await statementsFor(bulky, await loadWindows(db, bulky.id))).toBe(3);
});

import { afterAll, expect, it } from 'vitest';
import { startReceiver } from '../support/receiver.js';
import { after, dailySales, dayOf, inCents, sales } from '../support/sales.js';
import { testService, until } from '../support/service.js';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());
for (const send of ['incidents', 'alerts'])
  await service.put(`/v1/channels/${send}`, { type: 'webhook', url: `${receiver.url}/${send}`, send });

async function watched(last: number, edit?) {
  service.setTime(after(last));
  const name = await dailySales(service, { channels: ['incidents', 'alerts'] });
  await service.upload(name, sales(0, last + 1, edit));
  await service.run(name);
  return name;
}

async function nextDay(name: string, n: number, edit?) {
  service.setTime(after(n));
  const rows = sales(n, n + 1, edit);
  if (rows.length > 0) await service.upload(name, rows);
  return service.run(name);
}

/** The bodies that a channel has got about the dataset, once nothing waits. */
async function received(name: string, channel = 'incidents') {
  await until(async () => (await service.list('/v1/deliveries', { status: 'pending' })).length === 0);
  return receiver.requests.flatMap(({ path, json }) =>
    path === `/${channel}` && json.data.dataset === name ? json : [],
  );
}

const heard = async (name: string) =>
  (await received(name)).map(({ type, data }) => [type, ...data.incidents.map((one) => dayOf(one.windowStart))]);

it('tells of a fault once when it opens and once when it ends, whatever is checked again', async () => {
  const name = await watched(29);
  const run = await nextDay(name, 30, inCents(30));
  const [incident] = await service.incidents(name);
  expect(await received(name)).toMatchObject([
    {
      type: 'incident.opened',
      data: { runId: run.id, total: 1, summary: `${name}: ${incident.title}.`, incidents: [incident] },
    },
  ]);
  await nextDay(name, 31, inCents(30));
  await service.upload(name, sales(3, 4).slice(0, 5));
  await service.run(name);
  await nextDay(name, 32);
  await service.patch(`/v1/datasets/${name}`, { minRows: 31 });
  await service.run(name);
  expect(await heard(name)).toEqual([
    ['incident.opened', 30],
    ['incident.resolved', 30],
  ]);
  const types = new Set((await received(name, 'alerts')).map(({ type }) => type));
  expect([...types].sort()).toEqual(['drift.detected', 'drift.resolved']);
});

it('tells each channel of missing rows in its own way', async () => {
  const name = await watched(29);
  await nextDay(name, 30, () => null);
  expect(await heard(name)).toEqual([['incident.opened', 30]]);
  expect((await received(name, 'alerts')).at(-1).type).toBe('data.missing');
});

it('tells of an acceptance at once, and not again', async () => {
  const name = await watched(30, inCents(30));
  const [{ id }] = await service.incidents(name);
  await service.post(`/v1/incidents/${id}/accept`, { note: 'Intended.' });
  expect((await received(name))[1]).toMatchObject({
    type: 'incident.resolved',
    data: { runId: null, incidents: [{ id, resolution: 'accepted', note: 'Intended.' }] },
  });
  await nextDay(name, 31, inCents(30));
  expect(await received(name)).toHaveLength(2);
});

it('holds an incident back while its column is silenced, and tells of it if it outlasts the silence', async () => {
  const name = await watched(29);
  await service.post('/v1/silences', { dataset: name, column: 'price', endsAt: after(31.5) });
  await nextDay(name, 30, inCents(30));
  await nextDay(name, 31, (row, n) => ({ ...inCents(30)(row, n), weight: null }));
  expect(await heard(name)).toEqual([['incident.opened', 31]]);
  await nextDay(name, 32, inCents(30));
  expect((await heard(name)).slice(1)).toEqual([
    ['incident.resolved', 31],
    ['incident.opened', 30],
  ]);
});

it("puts a backfill's incidents into one message, the firing one first", async () => {
  const name = await watched(40, (row, n) => ([25, 32, 40].includes(n) ? { ...row, weight: null } : row));
  expect(await heard(name)).toEqual([['incident.opened', 40, 32, 25]]);
  expect((await received(name))[0].data.summary).toBe(`3 incidents in ${name}, 1 still firing.`);
});

it('announces nothing that the first search of windows which were checked before finds', async () => {
  const name = await watched(31, inCents(30));
  const { prisma, pool } = service.context.db;
  await Promise.all([prisma.incident.deleteMany(), prisma.windowSummary.deleteMany()]);
  await pool.query('UPDATE dataset_states SET "incidentSearch" = NULL');
  const before = await heard(name);
  await nextDay(name, 32, inCents(30));
  await nextDay(name, 33, (row) => ({ ...row, weight: null }));
  expect((await service.incidents(name)).map((one) => dayOf(one.windowStart))).toEqual([30, 33]);
  expect(await heard(name)).toEqual([...before, ['incident.opened', 33]]);
});

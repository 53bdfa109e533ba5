import { DAY_MS } from '../../lib/windows/durations.js';

const FIRST_DAY = Date.parse('2025-03-03T00:00:00Z');
const REGIONS = ['north', 'north', 'south', 'east', "l'ouest"];

/** The start of day `n`. Day 0 is a Monday. */
export const day = (n: number): string => new Date(FIRST_DAY + n * DAY_MS).toISOString();
export const dayOf = (time: string | null): number | null => time && (Date.parse(time) - FIRST_DAY) / DAY_MS;

/** Day `n` is closed from then on. */
export const after = (n: number): string => day(n + 1.1);

/** 300 rows for each day in [from, to). A day has the same rows in every call, until `edit` changes or drops them. */
export function sales(from: number, to: number, edit = (row, _day: number) => row) {
  const rows = [];
  for (let n = from; n < to; n++) {
    let state = Math.imul(n + 1, 0x9e3779b1);
    const random = (): number => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
    for (let index = 0; index < 300; index++) {
      const row = {
        ts: day(n + Math.floor(random() * 1440) / 1440),
        region: REGIONS[Math.floor(random() * REGIONS.length)],
        channel: random() < 0.6 ? 'web' : 'store',
        price: Math.round(2000 * Math.exp(random() + random() - 1)) / 100,
        weight: Math.round(500 + 1000 * random()) / 100,
      };
      rows.push(edit(row, n));
    }
  }
  return rows.filter(Boolean);
}

/** An edit that puts one region's prices in cents on the days in [from, to). */
export const inCents =
  (from: number, to = Infinity, region = 'south') =>
  (row, n: number) =>
    n >= from && n < to && row.region === region ? { ...row, price: Math.round(row.price * 100) } : row;

let registered = 0;

/** Registers a daily dataset that only runs when asked, and returns its name. */
export async function dailySales(service, settings = {}): Promise<string> {
  const name = `sales-${++registered}`;
  await service.register({ name, time: { columns: ['ts'] }, window: 'day', paused: true, ...settings });
  return name;
}

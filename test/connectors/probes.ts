import { expect } from 'vitest';
import { createLog } from '../../lib/platform/log.js';
import { tableOf } from '../conformance/tables.js';
import { week, weekOf } from '../support/weeks.js';

/** The rows of a weekly dataset, by week of the test calendar. */
export async function windowRows(service, name: string) {
  const windows = await service.list(`/v1/datasets/${name}/windows`);
  return Object.fromEntries(windows.map(({ windowStart, rows }) => [weekOf(windowStart), rows]));
}

/** What registration says against a dataset with a time t and a number x, which must leave nothing behind. */
export async function refusal(service, settings): Promise<string> {
  const definition = { name: 'refused', time: { columns: ['t'] }, columns: [{ name: 'x', type: 'numeric' }] };
  const { status, body } = await service.send('POST', '/v1/datasets', { ...definition, ...settings });
  const left = await service.send('DELETE', '/v1/datasets/refused');
  expect([400, 422], JSON.stringify(body)).toContain(status);
  expect(left.status).toBe(404);
  return body.detail;
}

export function recordingLog() {
  const lines: string[] = [];
  return { log: createLog('debug', { write: (line) => void lines.push(line) }), logged: () => lines.join('') };
}

/** 50 rows with a time t and a number x for each week given. */
export const weeksOfRows = (...weeks: number[]) =>
  tableOf(50 * weeks.length, {
    t: ['timestamptz', (n) => week(weeks[Math.floor(n / 50)])],
    x: ['float8', (n) => (n % 50) % 17],
  });

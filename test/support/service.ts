import { afterAll, expect, vi } from 'vitest';
import { startService } from '../../apps/service.js';
import { testConfig } from './config.js';
import { freshDatabase } from './database.js';

/** Calls the API over HTTP. Objects and arrays go as JSON; text, bytes and forms go as they are. */
export function clientFor(address: () => string, key: string) {
  async function send(method: string, path: string, body?, headers = {}) {
    const asIs =
      body === undefined || typeof body === 'string' || body instanceof Uint8Array || body instanceof FormData;
    const response = await fetch(address() + path, {
      method,
      headers: { authorization: `Bearer ${key}`, ...(asIs ? {} : { 'content-type': 'application/json' }), ...headers },
      body: asIs ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json') && text;
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  /** Gives the body of an answer that must be a success. */
  const must = (method: string) => async (path: string, body?, headers?) => {
    const answer = await send(method, path, body, headers);
    if (answer.status >= 300) throw new Error(`${method} ${path} answered ${answer.status}: ${answer.text}`);
    return answer.body;
  };
  const [get, post] = [must('GET'), must('POST')];

  /** Every item of a list. */
  async function list(path: string, query = {}) {
    const items = [];
    let cursor;
    do {
      const page = await get(`${path}?${new URLSearchParams({ limit: '1000', ...query, ...(cursor && { cursor }) })}`);
      items.push(...page.items);
      cursor = page.nextCursor;
    } while (cursor);
    return items;
  }

  /** Starts a run and waits for its end, good or bad. */
  async function tryRun(dataset: string, options = {}) {
    const { id } = await post(`/v1/datasets/${dataset}/runs`, options);
    return until(async () => {
      const run = await get(`/v1/runs/${id}`);
      return run.finishedAt && run;
    });
  }

  return {
    send,
    get,
    post,
    put: must('PUT'),
    patch: must('PATCH'),
    delete: must('DELETE'),
    list,
    tryRun,
    register: (definition) => post('/v1/datasets', definition),
    upload: (dataset: string, body, query = {}, headers = {}) =>
      post(`/v1/datasets/${dataset}/batches?${new URLSearchParams(query)}`, body, headers),
    async run(dataset: string, options = {}) {
      const run = await tryRun(dataset, options);
      expect(run).toMatchObject({ status: 'succeeded', error: null });
      return run;
    },
    results: (dataset: string, query = {}) => list(`/v1/datasets/${dataset}/results`, query),
    /** Oldest first, as are `alerts`. */
    incidents: async (dataset: string, query = {}) => (await list('/v1/incidents', { dataset, ...query })).reverse(),
    alerts: async (dataset: string, query = {}) => (await list('/v1/alerts', { dataset, ...query })).reverse(),
  };
}

/** Polls until `probe` gives something. */
export function until(probe, timeout = 240_000) {
  return vi.waitUntil(probe, { timeout, interval: 15 });
}

const running = new Set<{ close(): Promise<void> }>();
afterAll(() => Promise.all([...running].map((service) => service.close())));

/**
 * The whole service on a database of its own and a clock that stands still until `setTime` moves it.
 * It is closed after the test file. Webhooks may call 127.0.0.1.
 */
export async function testService({
  now = '2026-01-05T12:00:00Z',
  roles = ['api', 'worker'],
  log = undefined,
  ...overrides
} = {}) {
  const config = testConfig({
    allowHosts: ['127.0.0.1'],
    ...overrides,
    databaseUrl: overrides.databaseUrl ?? (await freshDatabase()),
  });
  let time = Date.parse(now);
  const start = () => startService(config, { roles, clock: () => time, log });
  let service = await start();
  const handle = {
    ...clientFor(() => service.address, config.apiKey),
    config,
    get address() {
      return service.address;
    },
    get context() {
      return service.context;
    },
    setTime: (instant: string | number) => void (time = new Date(instant).getTime()),
    withKey: (key: string) => clientFor(() => service.address, key),
    close: () => service.close(),
    /** After `close`, on the same database. */
    async start() {
      config.port = 0;
      service = await start();
    },
  };
  running.add(handle);
  return handle;
}

import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadEnvironment, localUrl, readSettings } from '../../../lib/platform/config.js';
import { UserError, messageOf } from '../../../lib/platform/errors.js';
import { findKey } from '../../../lib/platform/folder-keys.js';
import type { Page } from '../../../lib/platform/paging.js';

export interface Server {
  url: string;
  key: string;
}

export interface ServerOptions extends Partial<Server> {
  json?: boolean;
}

export interface Call {
  method?: 'POST' | 'PUT' | 'DELETE';
  query?: Record<string, string | undefined>;
  headers?: Record<string, string>;
  json?: unknown;
  /** Called again for each attempt. */
  stream?: () => AsyncIterable<Buffer>;
}

const RETRY_DELAYS_MS = [250, 1000, 3000];
const PASSING_STATUSES = [429, 502, 503, 504];
const LONGEST_WAIT_MS = 60_000;

export function findServer(options: ServerOptions): Server {
  const env = loadEnvironment();
  // The `.env` of the user's own project may hold anything under other names, such as DATABASE_URL.
  const { HOST, PORT, DRIFTLINE_DATA_DIR, DRIFTLINE_API_KEY, DRIFTLINE_URL } = env;
  const given = options.url || DRIFTLINE_URL;
  const settings = readSettings({ DRIFTLINE_DATA_DIR, DRIFTLINE_API_KEY, ...(given ? {} : { HOST, PORT }) });
  const url = (given || localUrl(settings.host, settings.port)).replace(/\/+$/, '');
  if (!/^https?:\/\/[^@?#]+$/.test(url) || !URL.canParse(url)) {
    throw new UserError('--url or DRIFTLINE_URL must be an address like http://127.0.0.1:3000.');
  }
  // The data folder's key is this machine's, and is not offered to another.
  const isLocal = !given || ['127.0.0.1', 'localhost', '[::1]'].includes(new URL(url).hostname);
  const key = options.key || (isLocal ? findKey(settings, 'apiKey') : settings.apiKey);
  if (!key) throw new UserError(`There is no API key for ${url}. Pass --key, or set DRIFTLINE_API_KEY.`);
  return { url, key };
}

export const datasetPath = (name: string): string => `/v1/datasets/${encodeURIComponent(name)}`;

/** Not `fetch`, which gives up after five minutes: the answer to a large upload comes only once it is counted. */
function sendOnce(server: Server, path: string, call: Call): Promise<IncomingMessage> {
  const query = Object.entries(call.query ?? {}).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const url = `${server.url}${path}${query.length > 0 ? `?${new URLSearchParams(query)}` : ''}`;
  const headers = {
    authorization: `Bearer ${server.key}`,
    ...(call.json === undefined ? {} : { 'content-type': 'application/json' }),
    ...call.headers,
  };
  return new Promise((resolve, reject) => {
    const request = (url.startsWith('https:') ? https : http).request(url, { method: call.method, headers });
    request.on('error', reject).on('response', resolve);
    if (call.stream) pipeline(Readable.from(call.stream(), { objectMode: false }), request).catch(reject);
    else request.end(JSON.stringify(call.json));
  });
}

async function refusalOf(server: Server, reply: IncomingMessage): Promise<UserError> {
  const { socket, statusCode } = reply;
  const problem = (await json(reply).catch(() => undefined)) as { detail?: string } | undefined;
  // An upload that was refused early may still be under way.
  socket.destroy();
  return new UserError(
    problem?.detail ?? `${server.url} answered ${statusCode}. Is it a Driftline server?`,
    statusCode,
  );
}

/** Sends a request that is safe to repeat, and repeats it while the server is away or busy. */
export async function send(server: Server, path: string, call: Call = {}): Promise<IncomingMessage> {
  for (let attempt = 0; ; attempt++) {
    const delay = RETRY_DELAYS_MS.at(attempt);
    const reply = await sendOnce(server, path, call).catch((error: unknown) => {
      if (delay !== undefined) return undefined;
      throw new UserError(`Cannot reach ${server.url}: ${messageOf(error)}. Start Driftline, or pass --url.`);
    });
    if (reply && reply.statusCode! < 300) return reply;
    const refusal = reply && (await refusalOf(server, reply));
    if (refusal && (delay === undefined || !PASSING_STATUSES.includes(refusal.status))) throw refusal;
    await sleep(Math.min(Number(reply?.headers['retry-after']) * 1000 || delay!, LONGEST_WAIT_MS));
  }
}

export async function ask<T>(server: Server, path: string, call?: Call): Promise<{ status: number; body: T }> {
  const reply = await send(server, path, call);
  const body = await json(reply).catch(() => {
    throw new UserError(`${server.url} did not answer with JSON. Is it a Driftline server?`);
  });
  return { status: reply.statusCode!, body: body as T };
}

export async function listAll<T>(server: Server, path: string, query: Call['query']): Promise<T[]> {
  const items: T[] = [];
  let cursor: string | undefined;
  do {
    const { body } = await ask<Page<T>>(server, path, { query: { ...query, limit: '1000', cursor } });
    items.push(...body.items);
    cursor = body.nextCursor ?? undefined;
  } while (cursor);
  return items;
}

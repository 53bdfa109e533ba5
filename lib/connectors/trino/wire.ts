import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { TableSource } from '../../datasets/source.js';
import { UserError, messageOf } from '../../platform/errors.js';
import { badUrl, cannotConnect, connectionBroke, hideSecrets } from '../sql/faults.js';
import { isLoopback, readUrl } from '../sql/url.js';

export interface TrinoAddress {
  origin: string;
  headers: Record<string, string>;
  secrets: string[];
}

export function trinoAddress(source: TableSource): TrinoAddress {
  const { scheme, host, port, user, password, path, parameters } = readUrl(source, ['https', 'http'], ['accessToken']);
  const token = parameters.get('accessToken') ?? '';
  const [catalog, schema, ...more] = path.split('/').filter(Boolean);
  if (more.length > 0) throw badUrl(source, 'has more in its path than /catalog/schema');
  if (!user && !token) throw badUrl(source, 'names no user');
  if (password && token) throw badUrl(source, 'has both a password and an accessToken');
  if ((password || token) && scheme === 'http' && !isLoopback(host)) {
    throw badUrl(source, 'would send its secret unencrypted over http');
  }
  const basic = password && Buffer.from(`${user}:${password}`).toString('base64');
  const headers = {
    authorization: basic ? `Basic ${basic}` : token && `Bearer ${token}`,
    'x-trino-user': user,
    'x-trino-catalog': catalog,
    'x-trino-schema': schema,
    'x-trino-source': 'driftline',
    'x-trino-time-zone': 'UTC',
    'accept-encoding': 'gzip',
  };
  const given = Object.entries(headers).filter(([, value]) => value);
  if (given.some(([, value]) => !/^[ -~]*$/.test(value))) {
    throw badUrl(source, 'has a user, catalog, schema or token that is not plain ASCII');
  }
  return {
    origin: `${scheme}://${host.includes(':') ? `[${host}]` : host}${port && `:${port}`}`,
    headers: Object.fromEntries(given),
    secrets: [basic, password, token],
  };
}

/** One answer of the client protocol. */
export interface Page {
  id: string;
  nextUri?: string;
  columns?: { name: string; type: string }[];
  data?: unknown[][];
  error?: { message?: string; errorName: string; errorType: string };
}

const STATEMENTS = '/v1/statement';

/** The protocol has a client ask again after these, which gateways send. */
const BUSY = [429, 502, 503, 504];
/** The pauses double from the protocol's 50 ms, and add up to six seconds. */
const [FIRST_PAUSE_MS, MOST_RETRIES] = [50, 7];
/** Trino answers within a second or so even while a query runs, so this much silence is a lost connection. */
const SILENCE_MS = 60_000;
const CANCEL_TIMEOUT_MS = 5000;
/** Trino aims at pages of 1 MB, and never makes one above 128 MB unless a single row is. */
const MOST_PAGE_BYTES = 256 * 2 ** 20;

interface Answer {
  status: number;
  retryAfterMs: number;
  body: Buffer;
}

async function* limited(response: http.IncomingMessage): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > MOST_PAGE_BYTES) throw new Error(`an answer is over ${MOST_PAGE_BYTES} bytes`);
    yield chunk;
  }
}

/** Retry-After is a number of seconds, or a date. */
const waitAskedBy = (header = ''): number => 1000 * Number(header) || Date.parse(header) - Date.now() || 0;

function pageIn(body: Buffer): Page | undefined {
  try {
    const page = JSON.parse(body.toString()) as Page;
    return typeof page.id === 'string' ? page : undefined;
  } catch {
    return undefined;
  }
}

export interface TrinoClient {
  /** Every page of a query's answer. The query is cancelled when its last page is not reached. */
  pages(sql: string, signal: AbortSignal): AsyncGenerator<Page>;
  close(): void;
}

export function openClient(source: TableSource, { origin, headers, secrets }: TrinoAddress): TrinoClient {
  const transport = origin.startsWith('https') ? https : http;
  // An agent of our own takes no proxy from the environment.
  const agent = new transport.Agent({ keepAlive: true, ca: source.caCertificate });
  let reached = false;

  async function send(method: string, path: string, signal: AbortSignal, sql?: string): Promise<Answer> {
    const request = transport.request(origin + path, { method, headers, agent, signal, timeout: SILENCE_MS });
    request.on('timeout', () => request.destroy(new Error(`no answer came within ${SILENCE_MS} ms`)));
    // An error after the response has begun also fails the reading of its body.
    request.on('error', () => {}).end(sql);
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    const sent = await buffer(limited(response));
    const zipped = response.headers['content-encoding'] === 'gzip';
    return {
      status: response.statusCode ?? 0,
      retryAfterMs: waitAskedBy(response.headers['retry-after']),
      body: zipped ? await promisify(gunzip)(sent, { maxOutputLength: MOST_PAGE_BYTES }) : sent,
    };
  }

  /** The body of a refusal is never passed on, since the address may be that of another service. */
  function refusal(status: number): UserError {
    if (status === 401 || status === 403) {
      return new UserError(
        `Trino at ${origin} refused access (HTTP ${status}). Check the user and the password or accessToken in source.url, and that it starts with https.`,
      );
    }
    if (BUSY.includes(status)) {
      return cannotConnect(source, origin, `it kept answering HTTP ${status}`, 'Check the cluster and its gateway.');
    }
    const cause = status === 200 ? "the answer is not Trino's" : `it answered HTTP ${status}`;
    return reached
      ? connectionBroke(source, cause)
      : cannotConnect(source, origin, cause, 'Check that source.url names the coordinator.');
  }

  /** Asking twice is safe: Trino sends the same page again, and starts no query until its first link is followed. */
  async function fetchPage(path: string, signal: AbortSignal, sql?: string): Promise<Page> {
    for (let retries = 0; ; retries++) {
      const isLast = retries === MOST_RETRIES;
      const answer = await send(sql === undefined ? 'GET' : 'POST', path, signal, sql).catch((error: unknown) => {
        const cause = hideSecrets(messageOf(error), secrets);
        if (!reached) throw cannotConnect(source, origin, cause, 'Check the scheme, host and port in source.url.');
        if (isLast) throw connectionBroke(source, cause);
      });
      if (answer) {
        const page = answer.status === 200 && pageIn(answer.body);
        if (page) return ((reached = true), page);
        const isBusy = BUSY.includes(answer.status) || (answer.status === 200 && answer.body.length === 0);
        if (isLast || !isBusy) throw refusal(answer.status);
      }
      const pause = Math.max(FIRST_PAUSE_MS * 2 ** retries, answer?.retryAfterMs ?? 0);
      await sleep(Math.min(pause, source.timeoutMs), undefined, { signal });
    }
  }

  /** Only the path of a link is followed, so the credentials go to no other address than the source's. */
  function pathOf(link: string): string {
    const url = URL.parse(link);
    if (!url?.pathname.startsWith('/v1/')) throw connectionBroke(source, "a link in the answer is not Trino's");
    return url.pathname + url.search;
  }

  return {
    async *pages(sql, signal) {
      let page = await fetchPage(STATEMENTS, signal, sql);
      try {
        yield page;
        while (page.nextUri) yield (page = await fetchPage(pathOf(page.nextUri), signal));
      } finally {
        // If this fails too, Trino drops the query once nobody has asked for it in five minutes.
        if (page.nextUri)
          await send('DELETE', pathOf(page.nextUri), AbortSignal.timeout(CANCEL_TIMEOUT_MS)).catch(() => {});
      }
    },
    close: () => agent.destroy(),
  };
}

import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { unescape } from 'node:querystring';
import { text } from '../datasets/fields.js';
import { messageOf, UserError } from '../platform/errors.js';
import { guardedLookup, requireCallable } from './address-guard.js';
import type { ChannelConfig, Outcome } from './channels/channel-type.js';
import { openTunnel, proxyFor } from './proxy.js';
import { MASK } from './secrets.js';

/** An answer is read only to show its start. More is read than shown, so that a secret is whole when it is masked. */
const READ_BYTES = 8192;
const READ_TIMEOUT_MS = 1000;
const SHOWN_CHARACTERS = 300;
/** Shorter values, such as `v=2`, protect nothing, and masking them would garble the answer. */
const SHORTEST_SECRET = 6;

export const urlSchema = text(4096).refine(
  (value) => /^https?:\/\//i.test(value) && URL.canParse(value),
  'must be a full URL that starts with https:// or http://',
);

export interface Call {
  url: string;
  headers?: Record<string, string>;
  body: string;
  /** Masked if the receiver repeats them, as are the URL's path, query and credentials. */
  secrets?: string[];
  /** The statuses that this service says not to retry, besides redirects and 410. */
  permanentStatuses?: number[];
  signal: AbortSignal;
}

/** Posts JSON to an address that the guard allows, through the proxy if there is one. Follows no redirect. */
export async function postJson(call: Call, config: ChannelConfig): Promise<Outcome> {
  const { secrets = [], permanentStatuses = [], signal } = call;
  const url = new URL(call.url);
  try {
    const response = await request(url, call, config);
    const said = redact(await bodyStart(response), [...secrets, ...secretsIn(url)]);
    return outcomeOf(response, said.trim().slice(0, SHOWN_CHARACTERS), permanentStatuses);
  } catch (error) {
    if (error instanceof UserError) return { status: 'refused', answer: error.message };
    const cause = messageOf(signal.aborted ? signal.reason : error);
    return { status: 'deferred', answer: `Could not reach ${url.host}: ${cause}` };
  }
}

async function request(url: URL, { headers, body, signal }: Call, config: ChannelConfig): Promise<IncomingMessage> {
  const { allowHosts } = config;
  signal.throwIfAborted();
  requireCallable(url, allowHosts);
  const proxy = proxyFor(url, config);
  const tunnel = proxy && (await openTunnel(proxy, url, allowHosts, signal));
  const options = {
    method: 'POST',
    headers: { 'user-agent': 'Driftline', ...headers, 'content-type': 'application/json' },
    signal,
    // Either way it has a connection of its own, so that every call passes the guard.
    ...(tunnel
      ? { createConnection: () => tunnel, defaultPort: 443 }
      : { agent: false, lookup: guardedLookup(allowHosts) }),
  };
  return new Promise((resolve, reject) => {
    (url.protocol === 'https:' ? https : http).request(url, options, resolve).on('error', reject).end(body);
  });
}

/** The start of the body. The status has settled the outcome, so a body that is slow, cut or endless is no fault. */
async function bodyStart(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  const timer = setTimeout(() => response.destroy(), READ_TIMEOUT_MS);
  response.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= READ_BYTES) response.destroy();
  });
  await new Promise((resolve) => response.on('error', resolve).on('close', resolve));
  clearTimeout(timer);
  return Buffer.concat(chunks).toString();
}

function secretsIn(url: URL): string[] {
  const login = Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64');
  const query = url.search.split('&').map((pair) => pair.slice(pair.indexOf('=') + 1));
  const parts = [url.pathname, url.username, url.password, ...query];
  return [login, ...parts, ...parts.map((part) => unescape(part)), ...url.searchParams.values()];
}

function redact(said: string, secrets: string[]): string {
  return secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, MASK), said);
}

function outcomeOf({ statusCode = 0, headers }: IncomingMessage, said: string, permanentStatuses: number[]): Outcome {
  const status = `HTTP ${statusCode} ${http.STATUS_CODES[statusCode] ?? ''}`.trim();
  const answer = said ? `${status}: ${said}` : status;
  if (statusCode >= 200 && statusCode < 300) return { status: 'delivered', answer };
  if (statusCode >= 300 && statusCode < 400) {
    return { status: 'refused', answer: `${status}. Redirects are not followed: give the channel the final URL.` };
  }
  if (statusCode === 410 || permanentStatuses.includes(statusCode)) return { status: 'refused', answer };
  // Even a 401 or 404 is often temporary, as when the receiver is being deployed.
  return { status: 'deferred', answer, retryAfter: headers['retry-after'] };
}

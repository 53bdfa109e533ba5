import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { unescape } from 'node:querystring';
import { text } from '../datasets/fields.js';
import { messageOf, UserError } from '../platform/errors.js';
import { guardedLookup, requireCallable } from './address-guard.js';
import { MASK, type Outcome } from './channels/channel-type.js';

const READ_BYTES = 8192;
const SHOWN_CHARACTERS = 300;
/** Shorter values, such as `v=2`, protect nothing, and masking them would garble the answer. */
const SHORTEST_SECRET = 6;

export const urlSchema = text(4096).refine(
  (value) => /^https?:\/\//i.test(value) && URL.canParse(value),
  'must be a full URL that starts with https:// or http://',
);

/** The URL to store. The masked form that the API showed stands for the stored one. */
export function settleUrl(
  given: string,
  stored: string | undefined,
  mask: (url: string) => string,
  allowHosts: readonly string[],
): string {
  const url = stored !== undefined && given === mask(stored) ? stored : given;
  if (url.includes(MASK)) throw new UserError(`url: ${MASK} stands for a part that is never shown. Send the full URL.`);
  requireCallable(new URL(url), allowHosts);
  return url;
}

export interface Call {
  url: string;
  headers: Record<string, string>;
  body: string;
  /** Masked if the receiver repeats them, as are the URL's path, query and credentials. */
  secrets: string[];
  allowHosts: readonly string[];
  signal: AbortSignal;
}

/** Posts JSON to an address that the guard allows. Follows no redirect. */
export async function postJson(call: Call): Promise<Outcome> {
  const url = new URL(call.url);
  try {
    const response = await respond(url, call);
    const said = redact(await opening(response), [...call.secrets, ...secretsIn(url)]);
    return outcomeOf(response, said.trim().slice(0, SHOWN_CHARACTERS));
  } catch (error) {
    if (error instanceof UserError) return { status: 'refused', answer: error.message };
    const cause = messageOf(call.signal.aborted ? call.signal.reason : error);
    return { status: 'deferred', answer: `Could not reach ${url.host}: ${cause}` };
  }
}

function respond(url: URL, { headers, body, allowHosts, signal }: Call): Promise<IncomingMessage> {
  requireCallable(url, allowHosts);
  const options = {
    method: 'POST',
    headers: { 'user-agent': 'Driftline', ...headers, 'content-type': 'application/json' },
    // A connection of its own, so that every call passes the guard.
    agent: false,
    lookup: guardedLookup(allowHosts),
    signal,
  };
  return new Promise((resolve, reject) => {
    (url.protocol === 'https:' ? https : http).request(url, options, resolve).on('error', reject).end(body);
  });
}

/** The start of the body. The status has settled the outcome, so a body that is slow, cut or endless is no fault. */
async function opening(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  const patience = setTimeout(() => response.destroy(), 1000);
  response.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= READ_BYTES) response.destroy();
  });
  await new Promise((resolve) => response.on('error', resolve).on('close', resolve));
  clearTimeout(patience);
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

function outcomeOf({ statusCode = 0, headers }: IncomingMessage, said: string): Outcome {
  const status = `HTTP ${statusCode} ${http.STATUS_CODES[statusCode] ?? ''}`.trim();
  const answer = said ? `${status}: ${said}` : status;
  if (statusCode >= 200 && statusCode < 300) return { status: 'delivered', answer };
  if (statusCode >= 300 && statusCode < 400) {
    return { status: 'refused', answer: `${status}. Redirects are not followed: give the channel the final URL.` };
  }
  if (statusCode === 410) return { status: 'refused', answer };
  // Even a 401 or 404 often passes, as when the receiver is being deployed.
  return { status: 'deferred', answer, retryAfter: headers['retry-after'] };
}

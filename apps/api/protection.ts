import type { Clock } from '../../lib/platform/clock.js';
import type { Context } from '../../lib/platform/context.js';
import { pastLimit } from '../../lib/platform/limits.js';
import { identify } from './access.js';
import type { Api } from './schemas.js';

const MINUTE_MS = 60_000;
const PROBES = new Set(['/healthz', '/readyz']);

/** Nothing here asks for TLS, which is the business of a proxy: the dashboard has to work over plain http. */
function securityHeaders(styleSources: string): Record<string, string> {
  return {
    'content-security-policy': [
      "default-src 'none'",
      "script-src 'self'",
      `style-src ${styleSources}`,
      "img-src 'self' data: blob:",
      "font-src 'self'",
      "connect-src 'self'",
      "form-action 'self'",
      "base-uri 'none'",
      "frame-ancestors 'none'",
    ].join('; '),
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
  };
}

const PAGE_HEADERS = securityHeaders("'self'");
/** Swagger UI styles its elements inline. */
const DOCS_HEADERS = securityHeaders("'self' 'unsafe-inline'");
const DATA_HEADERS = { ...PAGE_HEADERS, 'cache-control': 'no-store' };

/** Counts a caller's request, and gives the seconds to wait if it is one too many for this minute. */
function requestCounter(perMinute: number, clock: Clock): (caller: string) => number | undefined {
  const counts = new Map<string, number>();
  let minuteStart = -Infinity;
  return (caller) => {
    const now = clock();
    if (now >= minuteStart + MINUTE_MS || now < minuteStart) {
      counts.clear();
      minuteStart = now;
    }
    const count = (counts.get(caller) ?? 0) + 1;
    counts.set(caller, count);
    return count > perMinute ? Math.ceil((minuteStart + MINUTE_MS - now) / 1000) : undefined;
  };
}

/** Security headers and the limit on the request rate. Call before `requireKeys`, to cover its refusals too. */
export function protect(api: Api, context: Context): void {
  const { limits } = context.config;
  const count = requestCounter(limits.requestsPerMinute, context.clock);

  api.addHook('onRequest', async (request, reply) => {
    const { url = '', scope } = request.routeOptions.config;
    void reply.headers(scope ? DATA_HEADERS : /^\/docs(\/|$)/.test(url) ? DOCS_HEADERS : PAGE_HEADERS);
    if (PROBES.has(url)) return;
    // Each valid key has a count of its own, so no flood from the same address or proxy can use it up.
    const grant = await identify(context, request);
    const wait = count(grant ? grant.keyId : request.ip);
    if (wait === undefined) return;
    void reply.header('retry-after', wait);
    const caller = grant ? 'This key' : 'This address, without a valid key,';
    throw pastLimit('requestsPerMinute', limits, `${caller} has sent more`, `Wait ${wait} seconds`);
  });
}

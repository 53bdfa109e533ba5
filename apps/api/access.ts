import type { FastifyContextConfig, FastifyReply, FastifyRequest } from 'fastify';
import type { Context } from '../../lib/platform/context.js';
import { UserError } from '../../lib/platform/errors.js';
import { type Grant, grantOf, type Scope } from '../../lib/platform/keys.js';
import type { Api } from './schemas.js';

export interface Access {
  scopes: Scope[];
  /** The datasets that the key is limited to; undefined for all. */
  datasets: string[] | undefined;
  /** Refuses the request unless the key covers this dataset. */
  require(dataset: string): void;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** A key needs one of these, or `admin`. */
    scope?: Scope | Scope[];
    /** The handler applies `request.access` itself, so keys that are limited to datasets may call it. */
    datasets?: 'filtered';
  }
  interface FastifyRequest {
    access: Access;
  }
}

const GUARDED_PATH = /^\/(v1|metrics)(\/|\?|$)/;
const DATASET_ROUTE = /^\/v1\/datasets\/:name(\/|$)/;

const grants = new WeakMap<FastifyRequest, Grant | undefined>();

/** What the request's key grants, looked up once; undefined without a valid key. */
export async function identify(context: Context, request: FastifyRequest): Promise<Grant | undefined> {
  if (!grants.has(request)) {
    const key = /^Bearer +(\S.*)$/i.exec(request.headers.authorization ?? '')?.[1];
    grants.set(request, key === undefined ? undefined : await grantOf(context, key));
  }
  return grants.get(request);
}

function unauthorized(request: FastifyRequest, reply: FastifyReply): UserError {
  void reply.header('www-authenticate', 'Bearer realm="Driftline"');
  const cause = /^Bearer /i.test(request.headers.authorization ?? '') ? 'the key is wrong or revoked' : 'no key given';
  return new UserError(`Authorization: ${cause}. Send the header "Authorization: Bearer <key>" with a valid key.`, 401);
}

function requireScope({ scopes }: Grant, scope: Scope | Scope[]): void {
  const fitting = new Set<Scope>([...[scope].flat(), 'admin']);
  if (scopes.some((held) => fitting.has(held))) return;
  const needed = [...fitting].join(' or ');
  throw new UserError(`This needs a key with the scope ${needed}, and this key has ${scopes.join(' and ')}.`, 403);
}

function accessOf({ scopes, datasets }: Grant): Access {
  return {
    scopes,
    datasets,
    require(dataset) {
      if (!datasets || datasets.includes(dataset)) return;
      throw new UserError(`This key is limited to other datasets. Use one that covers "${dataset}".`, 403);
    },
  };
}

function requireDatasets({ access, params }: FastifyRequest, route: FastifyContextConfig & { url: string }): void {
  if (DATASET_ROUTE.test(route.url)) return access.require((params as { name: string }).name);
  if (access.datasets && route.datasets !== 'filtered') {
    throw new UserError('This key is limited to datasets, and this route is not. Use a key without that limit.', 403);
  }
}

/** Call before adding routes. Requests are judged by the route they matched, however their path was spelled. */
export function requireKeys(api: Api, context: Context): void {
  api.decorateRequest('access');

  api.addHook('onRoute', ({ method, url, config }) => {
    if (GUARDED_PATH.test(url) && !config?.scope) throw new Error(`${String(method)} ${url} declares no config.scope.`);
  });

  api.addHook('onRequest', async (request, reply) => {
    const route = request.routeOptions.config;
    // Paths that match no route need a key too, so that a 404 tells strangers nothing.
    if (!route.scope && !GUARDED_PATH.test(route.url ?? request.url)) return;
    const grant = await identify(context, request);
    if (!grant) throw unauthorized(request, reply);
    if (request.is404) return;
    request.access = accessOf(grant);
    requireScope(grant, route.scope ?? 'admin');
    requireDatasets(request, route);
  });
}

export const READ_FILTERED = { scope: 'read', datasets: 'filtered' } as const;
export const ADMIN_FILTERED = { scope: 'admin', datasets: 'filtered' } as const;

/** The datasets that a list may show: the one asked for, or else all that the key covers. */
export function visibleDatasets({ access }: FastifyRequest, asked: string | undefined): string[] | undefined {
  if (asked === undefined) return access.datasets;
  access.require(asked);
  return [asked];
}

export function permitted<T extends { dataset: string }>({ access }: FastifyRequest, item: T): T {
  access.require(item.dataset);
  return item;
}

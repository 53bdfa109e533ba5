import type { Schema } from '../forms/schema.js';
import { ApiError } from './client.js';
import { type Loading, useLoad } from './loading.js';

interface OpenApi {
  paths: Record<string, Record<string, { requestBody: { content: Record<string, { schema: Schema }> } }>>;
}

const BODIES = {
  dataset: ['post', '/v1/datasets'],
  channel: ['put', '/v1/channels/{name}'],
  key: ['post', '/v1/keys'],
} as const;

let pending: Promise<OpenApi> | undefined;

/** Fetched once, unless that fails. */
function openApi(): Promise<OpenApi> {
  pending ??= fetch('openapi.json')
    .then((response) => (response.ok ? (response.json() as Promise<OpenApi>) : Promise.reject(new Error())))
    .catch(() => {
      pending = undefined;
      throw new ApiError('The description of the API could not be loaded. Check that Driftline is running.', 0);
    });
  return pending;
}

/** The schema of a request's body, which its form is built from. */
export function useSchema(name: keyof typeof BODIES): Loading<Schema> {
  const [method, path] = BODIES[name];
  return useLoad(async () => (await openApi()).paths[path][method].requestBody.content['application/json'].schema, []);
}

import type { Definition } from '../../../lib/datasets/definition.js';
import type { Incident } from '../../../lib/incidents/incident.js';
import { byUrgency, storedTable } from '../display/incidents.js';
import { printJson, printable } from '../display/terminal.js';
import { type Server, type ServerOptions, ask, datasetPath, findServer, listAll } from './connection.js';

type Filter = Partial<Record<'status' | 'kind' | 'from' | 'to', string>>;

/** One dataset is asked for by name, so that a misspelt one is an error and not an empty list. */
async function zonesOf(server: Server, dataset: string | undefined): Promise<Map<string, string>> {
  const definitions = dataset
    ? [(await ask<Definition>(server, datasetPath(dataset))).body]
    : await listAll<Definition>(server, '/v1/datasets', {});
  return new Map(definitions.map(({ name, time }) => [name, time?.zone ?? 'UTC']));
}

export async function incidents(dataset: string | undefined, options: ServerOptions & Filter): Promise<void> {
  const { url, key, json, ...filter } = options;
  const server = findServer({ url, key });
  const zones = await zonesOf(server, dataset);
  const items = await listAll<Incident>(server, '/v1/incidents', { ...filter, dataset });
  if (json) return printJson({ items });
  console.log(items.length > 0 ? storedTable(byUrgency(items), zones) : 'No incidents.');
}

function action(name: string, done: string) {
  return async (id: string, { note, json, ...options }: ServerOptions & { note?: string }): Promise<void> => {
    const path = `/v1/incidents/${encodeURIComponent(id)}/${name}`;
    const { body } = await ask<Incident>(findServer(options), path, { method: 'POST', json: { note } });
    if (json) printJson(body);
    else console.log(`${done}: ${printable(body.title)}`);
  };
}

export const acknowledge = action('acknowledge', 'Acknowledged');
export const accept = action('accept', 'Accepted as the new normal');

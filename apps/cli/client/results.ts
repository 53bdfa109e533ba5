import { pipeline } from 'node:stream/promises';
import type { Result } from '../../../lib/checks/result.js';
import type { Definition } from '../../../lib/datasets/definition.js';
import { UserError } from '../../../lib/platform/errors.js';
import { historyTable, listTable, windowLabel } from '../display/results-table.js';
import { printJson } from '../display/terminal.js';
import { decidingWindow } from '../display/verdict.js';
import { type ServerOptions, ask, datasetPath, findServer, listAll, send } from './connection.js';

type Filter = Partial<
  Record<'column' | 'metric' | 'status' | 'segmentColumn' | 'segmentValue' | 'from' | 'to', string>
>;

export async function results(dataset: string, options: ServerOptions & Filter & { csv?: boolean }): Promise<void> {
  const { url, key, json, csv, ...query } = options;
  if (json && csv) throw new UserError('Choose --json or --csv, not both.');
  const server = findServer({ url, key });
  const path = `${datasetPath(dataset)}/results`;
  if (csv) {
    const reply = await send(server, path, { query, headers: { accept: 'text/csv' } });
    return pipeline(reply, process.stdout, { end: false });
  }
  const items = await listAll<Result>(server, path, query);
  if (json) return printJson({ items });
  if (items.length === 0) return console.log(`No results match. \`driftline run ${dataset}\` checks closed windows.`);

  const { body: definition } = await ask<Definition>(server, datasetPath(dataset));
  const zone = definition.time?.zone ?? 'UTC';
  // A history with all other statuses cut out would mislead.
  if (query.status) return console.log(listTable(items, zone));
  const start = decidingWindow(items) ?? items[items.length - 1].windowStart;
  console.log(`${dataset}: the ${definition.window} of ${windowLabel(start, zone)}\n`);
  console.log(historyTable(items, start, query.column !== undefined));
}

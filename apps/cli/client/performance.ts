import type { Definition } from '../../../lib/datasets/definition.js';
import type { Performance } from '../../../lib/models/performance.js';
import { windowLabel } from '../display/results-table.js';
import { printJson, styled, table } from '../display/terminal.js';
import { type ServerOptions, ask, datasetPath, findServer, listAll } from './connection.js';

type Filter = Partial<Record<'metric' | 'span' | 'from' | 'to', string>>;

const figure = (value: number): string => (Math.abs(value) < 1e4 ? value.toPrecision(4) : value.toFixed(0));

function rowOf(item: Performance, zone: string): string[] {
  const { windowStart, metric, realized, reason, estimated, low, high, rows, labelledRows } = item;
  return [
    windowLabel(windowStart, zone),
    metric,
    realized === null ? styled('dim', reason!.replaceAll('_', ' ')) : figure(realized),
    estimated === null ? '' : `${figure(estimated)} (${figure(low!)} to ${figure(high!)})`,
    ...[rows, labelledRows].map((count) => count.toLocaleString('en-US')),
  ];
}

export async function performance(dataset: string, options: ServerOptions & Filter): Promise<void> {
  const { url, key, json, ...query } = options;
  const server = findServer({ url, key });
  const items = await listAll<Performance>(server, `${datasetPath(dataset)}/performance`, query);
  if (json) return printJson({ items });
  if (items.length === 0) return console.log('No window matches that has rows counted for the model.');
  const { body: definition } = await ask<Definition>(server, datasetPath(dataset));
  const rows = items.map((item) => rowOf(item, definition.time?.zone ?? 'UTC'));
  console.log(table(['Window', 'Metric', 'Realized', 'Estimated', 'Rows', 'Labelled'], rows));
  if (items.some(({ estimated }) => estimated !== null))
    console.log('\nAn estimate cannot see a change in how labels follow from inputs.');
}

import { COLUMN_TYPES, columnType } from '../../../lib/columns/catalog.js';
import { metricsFor } from '../../../lib/columns/compare.js';
import { METRICS, METRIC_NAMES, type MetricName } from '../../../lib/metrics/catalog.js';
import { table } from '../display/terminal.js';

function fitsOf(name: MetricName): string {
  if (name === 'volume') return 'the dataset*';
  return COLUMN_TYPES.filter((type) => metricsFor(type).includes(name))
    .map((type) => (columnType(type).defaultMetrics.includes(name) ? `${type}*` : type))
    .join(', ');
}

export async function metrics(): Promise<void> {
  const rows = METRIC_NAMES.map((name) => [name, fitsOf(name), METRICS[name].description]);
  console.log(`${table(['Metric', 'For', 'Measures'], rows)}\n\n* Gets a learned threshold unless you name your own.`);
}

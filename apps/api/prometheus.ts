import { giveWay } from '../../lib/platform/deadline.js';

export type Row = Record<string, string | number | null>;

/** A series for each row whose `field` is not null. */
export interface Gauge {
  name: string;
  help: string;
  rows: Row[];
  labels: string[];
  field: string;
}

const CHUNK_LENGTH = 65_536;

function quoted(value: Row[string]): string {
  return `"${String(value).replace(/[\\"\n]/g, (sign) => (sign === '\n' ? '\\n' : `\\${sign}`))}"`;
}

/** Prometheus's text format, a chunk at a time: there can be a million series, and other requests must go on. */
export async function* exposition(gauges: Gauge[]): AsyncGenerator<string> {
  let chunk = '';
  for (const { name, help, rows, labels, field } of gauges) {
    chunk += `# HELP ${name} ${help}\n# TYPE ${name} gauge\n`;
    for (const row of rows) {
      if (row[field] === null) continue;
      const pairs = labels.map((label) => `${label}=${quoted(row[label])}`).join(',');
      chunk += `${name}${pairs && `{${pairs}}`} ${row[field]}\n`;
      if (chunk.length < CHUNK_LENGTH) continue;
      yield chunk;
      chunk = '';
      await giveWay();
    }
  }
  yield chunk;
}

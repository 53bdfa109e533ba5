import type { LabelBatch } from '../../../lib/models/labels/batch.js';
import { counted, printJson, warn } from '../display/terminal.js';
import { about, requireFile } from '../files.js';
import { type ServerOptions, datasetPath, findServer } from './connection.js';
import { sendFile } from './push.js';

function summaryOf({ id, rows, matched, unmatched, repeated, corrected, rejectedRows }: LabelBatch): string {
  const others = Object.entries({ 'waiting for a prediction': unmatched, repeated, corrected, rejected: rejectedRows })
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `${count.toLocaleString('en-US')} ${what}`);
  return [counted(rows, 'label'), `${matched.toLocaleString('en-US')} matched`, ...others, `id ${id}`].join(', ');
}

export async function labels(dataset: string, files: string[], options: ServerOptions & { again?: boolean }) {
  files.forEach(requireFile);
  const server = findServer(options);
  const items: LabelBatch[] = [];
  for (const file of files) {
    const { batch, repeated } = await about(file, () =>
      sendFile<LabelBatch>(server, `${datasetPath(dataset)}/labels`, file, options),
    );
    items.push(batch);
    if (!options.json) console.log(`${file}: ${summaryOf(batch)}`);
    const warnings = repeated ? ['sent before. --again would put it in place of later corrections.'] : batch.warnings;
    for (const warning of warnings) warn(`${file}: ${warning}`);
  }
  if (options.json) printJson({ items });
}

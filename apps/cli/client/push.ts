import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Batch } from '../../../lib/ingest/batches/list.js';
import { counted, printJson, progressBar, warn } from '../display/terminal.js';
import { about, requireFile } from '../files.js';
import { type Server, type ServerOptions, ask, datasetPath, findServer } from './connection.js';

export interface PushOptions extends ServerOptions {
  at?: string;
  role?: string;
  again?: boolean;
}

const CHUNK_BYTES = 2 ** 20;

const chunksOf = (file: string): AsyncIterable<Buffer> => createReadStream(file, { highWaterMark: CHUNK_BYTES });

/** The same content gets the same key, so that a command can be repeated after a failure half-way. */
async function idempotencyKey(file: string, { at = '', role = 'current', again }: PushOptions): Promise<string> {
  if (again) return randomUUID();
  const hash = createHash('sha256').update(`${role}\n${at}\n`);
  for await (const chunk of chunksOf(file)) hash.update(chunk);
  return `push-${hash.digest('hex')}`;
}

export async function sendFile<Answer>(
  server: Server,
  path: string,
  file: string,
  options: PushOptions,
): Promise<{ batch: Answer; repeated: boolean }> {
  const size = requireFile(file);
  const progress = progressBar(file);
  async function* withProgress(): AsyncGenerator<Buffer> {
    let sent = 0;
    for await (const chunk of chunksOf(file)) {
      yield chunk;
      sent += chunk.length;
      progress.show(sent / size, sent < size ? 'sending' : 'counting');
    }
  }
  try {
    progress.show(0, 'reading');
    const headers = {
      'content-type': 'application/octet-stream',
      'content-length': String(size),
      'idempotency-key': await idempotencyKey(file, options),
    };
    const { status, body } = await ask<Answer>(server, path, {
      method: 'POST',
      query: { at: options.at, role: options.role },
      headers,
      stream: withProgress,
    });
    return { batch: body, repeated: status === 200 };
  } finally {
    progress.clear();
  }
}

export function pushFile(server: Server, dataset: string, file: string, options: PushOptions) {
  return sendFile<Batch>(server, `${datasetPath(dataset)}/batches`, file, options);
}

export async function push(dataset: string, files: string[], options: PushOptions): Promise<void> {
  files.forEach(requireFile);
  const server = findServer(options);
  const batches: Batch[] = [];
  for (const file of files) {
    const { batch, repeated } = await about(file, () => pushFile(server, dataset, file, options));
    batches.push(batch);
    const rejected = batch.rejectedRows > 0 ? `, ${batch.rejectedRows} rejected` : '';
    if (!options.json) console.log(`${file}: ${counted(batch.rows, 'row')}${rejected}, batch ${batch.id}`);
    const warnings = repeated ? ['pushed before, and not counted again. --again would count it.'] : batch.warnings;
    for (const warning of warnings) warn(`${file}: ${warning}`);
  }
  if (options.json) printJson({ items: batches });
}

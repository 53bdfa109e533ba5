// node:http rather than fetch, which takes several times the CPU from the cores that are being measured.
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { Agent, request } from 'node:http';
import { extname } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';

const CONTENT_TYPES = {
  '.csv': 'text/csv',
  '.ndjson': 'application/x-ndjson',
  '.parquet': 'application/vnd.apache.parquet',
};

const PIECE_BYTES = 2 ** 20;

export function jsonBody(value) {
  const bytes = Buffer.from(JSON.stringify(value));
  return { headers: { 'content-type': 'application/json', 'content-length': bytes.length }, bytes };
}

/** An NDJSON file as JSON bodies of so many rows. */
export function batchesIn(path, rows) {
  const lines = readFileSync(path, 'utf8').trimEnd().split('\n');
  return Array.from({ length: lines.length / rows }, (_, index) =>
    jsonBody(lines.slice(index * rows, (index + 1) * rows).map((line) => JSON.parse(line))),
  );
}

export function fileBody(path) {
  const type = CONTENT_TYPES[extname(path)] ?? 'application/octet-stream';
  return { headers: { 'content-type': type, 'content-length': statSync(path).size }, path };
}

/** Through one buffer, as curl does it. A stream takes fresh memory for each piece, and twice the CPU. */
async function sendFile(path, outgoing) {
  const [file, buffer] = [await open(path), Buffer.allocUnsafe(PIECE_BYTES)];
  try {
    for (let length; (length = (await file.read(buffer)).bytesRead) > 0;)
      await promisify(outgoing.write).call(outgoing, buffer.subarray(0, length));
    outgoing.end();
  } finally {
    await file.close();
  }
}

/** A form of JSON fields and one file. */
export function formBody(fields, path) {
  const boundary = 'bench-5f0c1e7a9b3d4c62';
  const part = (disposition) => `--${boundary}\r\ncontent-disposition: form-data; ${disposition}\r\n\r\n`;
  async function* parts() {
    for (const [name, value] of Object.entries(fields)) yield `${part(`name="${name}"`)}${JSON.stringify(value)}\r\n`;
    yield part(`name="file"; filename="values${extname(path)}"`);
    yield* createReadStream(path, { highWaterMark: PIECE_BYTES });
    yield `\r\n--${boundary}--\r\n`;
  }
  return { headers: { 'content-type': `multipart/form-data; boundary=${boundary}` }, stream: Readable.from(parts()) };
}

/** `send` resolves with the text of a good answer, and `call` with its JSON. Both reject on any other. */
export function connect(address, key) {
  const agent = new Agent({ keepAlive: true });
  const send = (method, path, body) =>
    new Promise((resolve, reject) => {
      const headers = { authorization: `Bearer ${key}`, ...body?.headers };
      const outgoing = request(address + path, { method, headers, agent }, (reply) => {
        let text = '';
        reply.setEncoding('utf8').on('data', (chunk) => (text += chunk));
        reply.on('error', reject).on('end', () => {
          if (reply.statusCode < 300) resolve(text);
          else reject(new Error(`${method} ${path} answered ${reply.statusCode}: ${text}`));
        });
      }).on('error', reject);
      if (body?.path) sendFile(body.path, outgoing).catch(reject);
      else if (body?.stream) body.stream.on('error', reject).pipe(outgoing);
      else outgoing.end(body?.bytes);
    });
  return { send, call: async (...words) => JSON.parse(await send(...words)), close: () => agent.destroy() };
}

/** Does `work` for each item, this many at a time. */
export async function inParallel(connections, items, work) {
  const queue = items[Symbol.iterator]();
  await Promise.all(
    Array.from({ length: connections }, async () => {
      for (const item of queue) await work(item);
    }),
  );
}

import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { threadTask } from '../platform/threads.js';
import { readInto } from '../formats/input.js';
import type { Received } from './received.js';

const PIECE_BYTES = 2 ** 18;

function hashFile(path: string): string {
  const file = { path, size: statSync(path).size };
  const [hash, piece] = [createHash('sha256'), Buffer.allocUnsafe(PIECE_BYTES)];
  for (let at = 0; at < file.size; at += PIECE_BYTES) hash.update(readInto(file, at, piece));
  return hash.digest('base64url');
}

const hashOnThread = threadTask(import.meta.url, hashFile);

/** What tells a body from all others. A file is hashed on a thread, while another one opens it. */
export async function stampOf(body: Received): Promise<string> {
  if ('path' in body) return hashOnThread(body.path);
  return createHash('sha256').update(body.bytes).digest('base64url');
}

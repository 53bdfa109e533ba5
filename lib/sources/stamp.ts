import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { onThread } from '../platform/threads.js';
import { readInto } from './reading/formats/input.js';
import type { Received } from './received.js';

const PIECE_BYTES = 2 ** 18;

/** The thread's side of `stampOf`. */
export function hashFile(path: string): string {
  const file = { path, size: statSync(path).size };
  const [hash, piece] = [createHash('sha256'), Buffer.allocUnsafe(PIECE_BYTES)];
  for (let at = 0; at < file.size; at += PIECE_BYTES) hash.update(readInto(file, at, piece));
  return hash.digest('base64url');
}

/** What tells a body from all others. A file is hashed on a thread, while another one opens it. */
export async function stampOf(body: Received): Promise<string> {
  if ('path' in body) return onThread<typeof hashFile>('lib/sources/stamp', 'hashFile', [body.path]);
  return createHash('sha256').update(body.bytes).digest('base64url');
}

import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { Utf8Check } from '../formats/utf8.js';
import type { Config } from '../platform/config.js';
import { UserError } from '../platform/errors.js';
import { pastLimit } from '../platform/limits.js';
import { FileStamper, stampOfBytes } from './stamp.js';

const MEMORY_BYTES = 256 * 1024;
/** Chunks are held until they make `least`, or `most` while a write is under way. The sender then waits for that write. */
const WRITE_BYTES = { least: 2 ** 20, most: 2 ** 22 };

/** A request's whole body: in memory when small, else in a temporary file. */
export type Received = { contentType?: string; fileName?: string } & (
  { bytes: Buffer } | { path: string; utf8: boolean; stamper: FileStamper }
);

async function tempPath({ tempDir }: Pick<Config, 'tempDir'>): Promise<string> {
  await mkdir(tempDir, { recursive: true, mode: 0o700 });
  return join(tempDir, `upload-${randomUUID()}`);
}

export function cutOff(): UserError {
  return new UserError('The upload was cut off before its end, and nothing was stored. Send it again.');
}

export function tooLarge({ limits }: Pick<Config, 'limits'>): UserError {
  return pastLimit('uploadBytes', limits, 'The upload is larger', 'Split or gzip it');
}

export async function* chunksOf(stream: Readable): AsyncGenerator<Buffer> {
  try {
    // The request must outlive a refusal, or the answer could not be sent.
    yield* stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch {
    throw cutOff();
  }
}

/** A write that fills the disk stops short without an error. Only the next one fails. */
async function writeAll(file: FileHandle, chunks: Buffer[]): Promise<void> {
  const { bytesWritten } = await file.writev(chunks);
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  if (bytesWritten < size) await file.appendFile(Buffer.concat(chunks).subarray(bytesWritten));
}

export async function receive(stream: Readable, config: Pick<Config, 'tempDir' | 'limits'>): Promise<Received> {
  let held: Buffer[] = [];
  let [size, written] = [0, 0];
  let spool: { path: string; file: FileHandle; stamper: FileStamper } | undefined;
  const utf8 = new Utf8Check();
  let [writing, busy] = [Promise.resolve(), false];
  /** The disk takes these chunks while the next arrive. A failure surfaces at the next wait. */
  const flush = async (): Promise<void> => {
    const path = spool?.path ?? (await tempPath(config));
    const { file, stamper } = (spool ??= { path, file: await open(path, 'wx', 0o600), stamper: new FileStamper(path) });
    await writing;
    writing = writeAll(file, held)
      .then(stamper.grow.bind(stamper, size))
      .finally(() => (busy = false));
    writing.catch(() => {});
    [held, written, busy] = [[], size, true];
  };
  try {
    for await (const chunk of chunksOf(stream)) {
      size += chunk.length;
      if (size > config.limits.uploadBytes) throw tooLarge(config);
      held.push(chunk);
      utf8.add(chunk);
      if (size - written >= (busy ? WRITE_BYTES.most : WRITE_BYTES.least)) await flush();
    }
    if (size > MEMORY_BYTES) await flush();
    await writing;
    return spool ? { path: spool.path, utf8: utf8.holds, stamper: spool.stamper } : { bytes: Buffer.concat(held) };
  } catch (error) {
    await writing.catch(() => {});
    spool?.stamper.close();
    if (spool) await rm(spool.path, { force: true });
    throw error;
  } finally {
    await spool?.file.close();
  }
}

/** What tells a body from all others. Call it once for each. */
export async function stampOf(body: Received): Promise<string> {
  return 'path' in body ? body.stamper.stamp() : stampOfBytes(body.bytes);
}

/** Freeing a gigabyte takes a third of a second. That falls to the last handle to close, which nobody waits for. */
export async function discard(body: Received): Promise<void> {
  if (!('path' in body)) return;
  body.stamper.close();
  const file = await open(body.path).catch(() => undefined);
  await rm(body.path, { force: true }).finally(() => void file?.close().catch(() => {}));
}

/** Lends the body as a file, for readers that need one. */
export async function asFile<T>(
  body: Received,
  config: Pick<Config, 'tempDir'>,
  read: (path: string) => Promise<T>,
): Promise<T> {
  if ('path' in body) return read(body.path);
  const path = await tempPath(config);
  try {
    await writeFile(path, body.bytes, { mode: 0o600 });
    return await read(path);
  } finally {
    await rm(path, { force: true });
  }
}

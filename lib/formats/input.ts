import { closeSync, createWriteStream, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type Limits, pastLimit } from '../platform/limits.js';

export interface FileInput {
  path: string;
  size: number;
  /** Set where it is already known to be all UTF-8, which saves a pass over it. */
  utf8?: boolean;
}

export interface OpenFile {
  descriptor: number;
  size: number;
}

/** Bytes on disk or, when they are few, in memory. */
export type ByteSource = FileInput | OpenFile | { bytes: Uint8Array; size: number };

/** For many small reads, each of which would otherwise open the file. */
export function whileOpen<T>({ path, size }: FileInput, read: (file: OpenFile) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return read({ descriptor, size });
  } finally {
    closeSync(descriptor);
  }
}

/** Fills `target` from `position` on, and returns the part that was filled. */
export function readInto(input: ByteSource, position: number, target: Buffer): Buffer {
  const filled = target.subarray(0, Math.max(0, Math.min(target.length, input.size - position)));
  if ('bytes' in input) filled.set(input.bytes.subarray(position, position + filled.length));
  else if ('descriptor' in input) readFully(input.descriptor, position, filled);
  else whileOpen(input, ({ descriptor }) => readFully(descriptor, position, filled));
  return filled;
}

export function readFully(file: number, position: number, target: Uint8Array): void {
  for (let done = 0; done < target.length;) {
    const got = readSync(file, target, done, target.length - done, position + done);
    if (got === 0) throw new Error('The file became shorter while it was being read.');
    done += got;
  }
}

export function readAt(input: ByteSource, position: number, length: number): Buffer {
  return readInto(input, position, Buffer.allocUnsafe(Math.max(0, Math.min(length, input.size - position))));
}

const PIECE_BYTES = 1 << 20;

export function* readRange(input: ByteSource, start: number, end: number): Generator<Buffer> {
  for (let at = start; at < end; at += PIECE_BYTES) yield readAt(input, at, Math.min(PIECE_BYTES, end - at));
}

/** Writes a file that was unpacked or converted, and stops as soon as it passes the limit. */
export async function writeUnpacked(
  path: string,
  pieces: AsyncIterable<Buffer> | Iterable<Buffer>,
  limits: Limits,
): Promise<FileInput> {
  let size = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const piece of pieces) {
      size += piece.length;
      if (size > limits.unpackedBytes) throw tooLargeUnpacked(limits);
      yield piece;
    }
  }
  await pipeline(measured, createWriteStream(path, { mode: 0o600 }));
  return { path, size };
}

export function tooLargeUnpacked(limits: Limits): Error {
  return pastLimit('unpackedBytes', limits, 'Unpacked, the file is larger', 'Split it');
}

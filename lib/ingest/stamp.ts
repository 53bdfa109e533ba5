import { createHash } from 'node:crypto';
import { readInto, whileOpen } from '../formats/input.js';
import { giveWay } from '../platform/deadline.js';
import { threadObject } from '../platform/thread-object.js';

const PIECE_BYTES = 2 ** 18;
/** A growing file is hashed so much at a time, which takes a few milliseconds. */
const STEP_BYTES = 2 ** 22;

const newHash = () => createHash('sha256');

export const stampOfBytes = (bytes: Uint8Array): string => newHash().update(bytes).digest('base64url');

function fileHash(path: string) {
  const [hash, piece] = [newHash(), Buffer.allocUnsafe(PIECE_BYTES)];
  return {
    add(from: number, size: number): Promise<void> {
      whileOpen({ path, size }, (file) => {
        for (let at = from; at < size; at += PIECE_BYTES) hash.update(readInto(file, at, piece));
      });
      return giveWay();
    },
    digest: () => hash.digest('base64url'),
  };
}

const hashOnThread = threadObject(import.meta.url, fileHash);

/** Hashes a file on a thread while it is being written, which is mostly time spent waiting. It must be closed. */
export class FileStamper {
  private hash: ReturnType<typeof hashOnThread> | undefined;
  private size = 0;
  private hashed = 0;

  constructor(private readonly path: string) {}

  /** Tells how much has been written. */
  grow(size: number): void {
    this.size = size;
    if (size - this.hashed >= STEP_BYTES) this.catchUp();
  }

  /** Call it once, when the file is whole. */
  stamp(): Promise<string> {
    return this.catchUp()
      .call('digest')
      .finally(() => this.close());
  }

  close(): void {
    this.hash?.close();
  }

  private catchUp(): ReturnType<typeof hashOnThread> {
    const hash = (this.hash ??= hashOnThread(this.path));
    // A failure surfaces when the digest is asked for.
    hash.call('add', this.hashed, this.size).catch(() => {});
    this.hashed = this.size;
    return hash;
  }
}

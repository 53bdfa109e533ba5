import { createHash } from 'node:crypto';
import { readInto, whileOpen } from '../formats/input.js';
import { giveWay } from '../platform/deadline.js';
import { threadObject } from '../platform/thread-object.js';

const PIECE_BYTES = 2 ** 18;
/** A file is hashed so much at a time, which takes a few milliseconds. */
const STEP_BYTES = 2 ** 22;
/**
 * The share of a file that is hashed while it arrives. The check of a text file's lines, which comes next, leaves a core
 * free for about as long as the rest takes.
 */
const EARLY_SHARE = 0.75;

const newHash = () => createHash('sha256');

export const stampOfBytes = (bytes: Uint8Array): string => newHash().update(bytes).digest('base64url');

function fileHash(path: string) {
  const [hash, piece] = [newHash(), Buffer.allocUnsafe(PIECE_BYTES)];
  return {
    async add(from: number, until: number): Promise<void> {
      for (let start = from; start < until; start += STEP_BYTES) {
        whileOpen({ path, size: Math.min(until, start + STEP_BYTES) }, (file) => {
          for (let at = start; at < file.size; at += PIECE_BYTES) hash.update(readInto(file, at, piece));
        });
        await giveWay();
      }
    },
    digest: () => hash.digest('base64url'),
  };
}

const hashOnThread = threadObject(import.meta.url, fileHash);

/** Hashes a file on a thread, most of it while it is being written, which is mostly time spent waiting. It must be closed. */
export class FileStamper {
  private hash: ReturnType<typeof hashOnThread> | undefined;
  private size = 0;
  private hashed = 0;

  constructor(private readonly path: string) {}

  /** Tells how much has been written. */
  grow(size: number): void {
    this.size = size;
    const until = Math.floor(EARLY_SHARE * size);
    if (until - this.hashed >= STEP_BYTES) this.catchUp(until);
  }

  /** Call it once, when the file is whole. */
  stamp(): Promise<string> {
    return this.catchUp(this.size)
      .call('digest')
      .finally(() => this.close());
  }

  close(): void {
    this.hash?.close();
  }

  private catchUp(until: number): ReturnType<typeof hashOnThread> {
    const hash = (this.hash ??= hashOnThread(this.path));
    // A failure surfaces when the digest is asked for.
    hash.call('add', this.hashed, until).catch(() => {});
    this.hashed = until;
    return hash;
  }
}

import { threadTask } from '../../platform/threads.js';
import { mergeEncoded } from '../../columns/encoding.js';

function mergePacked(packed: Uint8Array, sizes: number[], limit: number, only?: string[]): Uint8Array {
  let end = 0;
  return mergeEncoded(
    sizes.map((size) => packed.subarray(end, (end += size))),
    limit,
    only,
  );
}

const mergePackedOnThread = threadTask(import.meta.url, mergePacked, { moved: (packed) => [packed.buffer] });

/** Adds up encoded bundles off the event loop. They travel as one buffer, since a small Buffer would drag its pool along. */
export function mergeOnThread(parts: Uint8Array[], limit: number, only?: string[]): Promise<Uint8Array> {
  const sizes = parts.map((part) => part.length);
  const packed = new Uint8Array(sizes.reduce((sum, size) => sum + size, 0));
  let end = 0;
  for (const part of parts) packed.set(part, (end += part.length) - part.length);
  return mergePackedOnThread(packed, sizes, limit, only);
}

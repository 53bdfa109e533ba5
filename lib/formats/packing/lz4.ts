// Feather files are packed with LZ4 by default. The decoders on npm either need a compiler or check no bounds.

const MAGIC = 0x184d2204;
const [HAS_DICTIONARY, HAS_SIZE, HAS_BLOCK_CHECKSUMS] = [1, 8, 16];
const UNPACKED_BLOCK = 0x80000000;
const SHORTEST_MATCH = 4;
/** Below this length a loop is quicker than a native copy. */
const SHORT_RUN = 32;

const damaged = (): Error => new Error('its LZ4 data is damaged');

/** Returns where the output then ends. A block is runs of literal bytes, each followed by a copy of earlier output. */
function unpackBlock(block: Uint8Array, out: Uint8Array, start: number): number {
  let [from, to] = [0, start];
  function lengthOf(short: number): number {
    let length = short;
    for (let more = short === 15; more; more = block[from++] === 255) length += block[from];
    return length;
  }
  for (;;) {
    const token = block[from++];
    const literals = lengthOf(token >> 4);
    if (!(from + literals <= block.length && to + literals <= out.length)) throw damaged();
    if (literals < SHORT_RUN) for (let at = 0; at < literals; at++) out[to + at] = block[from + at];
    else out.set(block.subarray(from, from + literals), to);
    from += literals;
    to += literals;
    if (from === block.length) return to;
    const distance = block[from++] | (block[from++] << 8);
    const end = to + lengthOf(token & 15) + SHORTEST_MATCH;
    if (distance === 0 || distance > to || !(end <= out.length)) throw damaged();
    for (; to < end; to++) out[to] = out[to - distance];
  }
}

/** Unpacks one LZ4 frame that is known to hold `size` bytes. */
export function unpackLz4(frame: Buffer, size: number): Uint8Array {
  const flags = frame[4];
  if (frame.readUInt32LE(0) !== MAGIC || flags & HAS_DICTIONARY) throw damaged();
  const out = new Uint8Array(size);
  let [from, to] = [flags & HAS_SIZE ? 15 : 7, 0];
  for (let header; (header = frame.readUInt32LE(from)) !== 0;) {
    const block = frame.subarray(from + 4, from + 4 + (header % UNPACKED_BLOCK));
    from += 4 + block.length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
    if (header < UNPACKED_BLOCK) to = unpackBlock(block, out, to);
    else out.set(block, (to += block.length) - block.length);
  }
  if (to !== size) throw damaged();
  return out;
}

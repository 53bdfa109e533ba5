// Node 20 has no Zstandard. zstddec holds the reference decoder as WebAssembly, but its own loop never looks at the
// decoder's error codes, so it would spin on a damaged file. This drives the same module directly.
import { ZSTDDecoder } from 'zstddec/stream';

interface Library {
  memory: { buffer: ArrayBuffer };
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** 0 at the end of a frame, and an error's code as a negative number. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The part of the global that is used here, for which Node's types have no declaration. */
declare const WebAssembly: { Instance: new (module: unknown, imports: object) => { exports: unknown } };

const BUFFER_BYTES = 1 << 17;
const FAULTS: Partial<Record<number, string>> = {
  16: 'its window is larger than 128 MiB, as --long makes it',
  22: 'it fails its checksum',
  32: 'it needs a dictionary',
};

export class ZstdFault extends Error {}

let compiled: Promise<unknown> | undefined;

function compile(): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    decoder._init = ({ module }: { module: unknown }) => resolve(module);
    decoder.init().catch(reject);
  });
}

/** Unpacks whole frames, one after another. It cannot be used again after it has thrown or been left early. */
export type ZstdDecoder = (packed: Iterable<Uint8Array>) => Generator<Buffer>;

/** Each decoder has a memory of its own, which goes with it. */
function newDecoder(module: unknown): ZstdDecoder {
  const imports = { env: { emscripten_notify_memory_growth: () => {} } };
  const library = new WebAssembly.Instance(module, imports).exports as Library;
  const context = library.ZSTD_createDCtx();
  // The input and the output are each told by three words: address, size and position.
  const [source, target, cursors] = [BUFFER_BYTES, BUFFER_BYTES, 24].map((bytes) => library.malloc(bytes));
  const words = (): Uint32Array => new Uint32Array(library.memory.buffer, cursors, 6);
  return function* (packed) {
    let pending = 0;
    for (const piece of packed) {
      for (let at = 0; at < piece.length; at += BUFFER_BYTES) {
        const input = piece.subarray(at, at + BUFFER_BYTES);
        new Uint8Array(library.memory.buffer).set(input, source);
        words().set([source, input.length, 0]);
        // The decoder holds back a frame's last byte until it has given all of the output.
        while (words()[2] < input.length) {
          words().set([target, BUFFER_BYTES, 0], 3);
          pending = library.ZSTD_decompressStream(context, cursors + 12, cursors);
          if (pending < 0) throw new ZstdFault(FAULTS[-pending] ?? `error ${-pending}`);
          if (words()[5] > 0) yield Buffer.from(library.memory.buffer.slice(target, target + words()[5]));
        }
      }
    }
    if (pending > 0) throw new ZstdFault('unexpected end of file');
  };
}

/** Loads the module, and returns the function that makes a decoder. */
export async function zstdDecoders(): Promise<() => ZstdDecoder> {
  const module = await (compiled ??= compile());
  return () => newDecoder(module);
}

import { readFileSync } from 'node:fs';

/** The functions of assembly/, which says what they do. Lists are passed by their addresses. */
export interface Loops {
  endOfRecord(start: number, size: number, quote: number, delimiter: number, backslash: boolean): number;
  passPlainRecords(
    from: number,
    size: number,
    quote: number,
    delimiter: number,
    backslash: boolean,
    longest: number,
    pairs: boolean,
  ): number;
  plainUntil(): number;
  innerBreaks(): number;
  takeLastQuote(): number;
  breaksBeforeQuote(): number;
  textAfterQuote(): number;

  cutRecords(
    from: number,
    end: number,
    most: number,
    delimiter: number,
    quote: number,
    width: number,
    lengths: number,
    bounds: number,
    stride: number,
  ): number;
  cutUntil(): number;

  cutFlatRows(from: number, end: number, most: number, lineStart: number, cellBytes: number): number;
  flatUntil(): number;

  dropTables(from: number, to: number, secret: number): void;
  numberTexts(table: number, starts: number, ends: number, rows: number, numbers: number, added: number): number;
  addedTexts(): number;
  tableSize(table: number): number;
  tableTextBytes(table: number): number;
  clearTable(table: number): void;

  countValues(rows: number, slots: number, known: number, most: number): number;
  sumTerms(terms: number, positions: number, ofRows: number, rows: number, sums: number): void;
  takeDigit(sums: number, size: number, radix: number, byDigit: number): void;
  addProducts(columns: number, width: number, rows: number, tile: number, products: number): void;

  shareReaching(
    gap: number,
    n: number,
    m: number,
    scale: number,
    factorials: number,
    reciprocals: number,
    head: number,
    tail: number,
  ): number;
}

/** What `cutFlatRows` calls for a gap that it does not know. */
export type GapReader = (at: number, opensLine: number) => number;

/** Node reserves 10 GB of addresses for each memory, to spare the checking of bounds. */
export class ReservationError extends Error {
  constructor() {
    super(
      'No memory could be reserved for reading the file. If virtual memory is limited, as by `ulimit -v`, lift that limit or set NODE_OPTIONS=--disable-wasm-trap-handler.',
    );
  }
}

const PAGE_BYTES = 1 << 16;
export const CACHE_LINE_BYTES = 64;

/** Rounds a size or an address up to whole cache lines. */
export const toCacheLines = (bytes: number): number => CACHE_LINE_BYTES * Math.ceil(bytes / CACHE_LINE_BYTES);

let compiled: WebAssembly.Module | undefined;

/** Node refuses SIMD on a processor without SSE4.1, such as the default one of some virtual machines. */
function compile(): WebAssembly.Module {
  const build = (name: string): Buffer<ArrayBuffer> => readFileSync(new URL(`${name}.wasm`, import.meta.url));
  const simd = build('simd');
  return new WebAssembly.Module(WebAssembly.validate(simd) ? simd : build('plain'));
}

function newMemory(bytes: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  } catch {
    throw new ReservationError();
  }
}

/** The loops with a memory of their own, which never grows. Pages that are never written take no memory. */
export function newLoops(bytes: number, readGap: GapReader = () => 0): { loops: Loops; buffer: ArrayBuffer } {
  const memory = newMemory(bytes);
  const { exports } = new WebAssembly.Instance((compiled ??= compile()), { env: { memory }, json: { readGap } });
  return { loops: exports as unknown as Loops, buffer: memory.buffer };
}

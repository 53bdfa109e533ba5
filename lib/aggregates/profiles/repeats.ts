import { workspace } from '../../wasm/workspace.js';

/** Some cells by their distinct values, so that whatever follows from a value is worked out once. */
export interface Repeats {
  /** In the order that they came. They differ in their bits, so 0 and -0 are two, and NaN may be several. */
  values: Float64Array;
  counts: Float64Array;
  /** For each cell, its position in `values`. */
  positions: Uint16Array;
}

/** Below this length a sort is as quick. */
const LEAST_CELLS = 512;
/** The table of more distinct values would outgrow the cache. */
export const MOST_DISTINCT = 8192;
/** Rows go through the loops so many at a time, which stay in the cache between being copied and being read. */
export const CHUNK_ROWS = 2048;
/** The positions of a chunk's cells where each is a value of its own. */
export const OWN_POSITIONS = Uint16Array.from({ length: CHUNK_ROWS }, (_, row) => row);

const slotsFor = (distinct: number): number => 2 ** Math.ceil(Math.log2(3 * distinct));

/** assembly/repeats.ts relies on this order and these lengths. */
const counting = workspace((list) => ({
  chunk: list(Float64Array, CHUNK_ROWS),
  chunkPositions: list(Uint16Array, CHUNK_ROWS),
  values: list(Float64Array, MOST_DISTINCT),
  counts: list(Int32Array, MOST_DISTINCT),
  slots: list(Uint16Array, slotsFor(MOST_DISTINCT)),
}));

/**
 * Counts cells by hashing, which is several times quicker than sorting them when they repeat, as measurements do. It
 * gives up, with no result, as soon as it has seen too many distinct ones. `space` has an entry for each cell.
 */
export function countRepeats(cells: Float64Array, space?: Uint16Array): Repeats | undefined {
  const { length } = cells;
  if (length < LEAST_CELLS) return undefined;
  const { loops, chunk, chunkPositions, slots, values, counts } = counting();
  const most = Math.min(MOST_DISTINCT, Math.floor(length / 3));
  const slotCount = slotsFor(most);
  slots.fill(0, 0, slotCount);
  const positions = space ?? new Uint16Array(length);
  let distinct = 0;
  for (let from = 0; from < length; from += CHUNK_ROWS) {
    const rows = Math.min(CHUNK_ROWS, length - from);
    chunk.set(cells.subarray(from, from + rows));
    distinct = loops.countValues(rows, slotCount, distinct, most);
    if (distinct < 0) return undefined;
    positions.set(rows === CHUNK_ROWS ? chunkPositions : chunkPositions.subarray(0, rows), from);
  }
  return { values: values.slice(0, distinct), counts: new Float64Array(counts.subarray(0, distinct)), positions };
}

import { workspace } from '../../wasm/workspace.js';
import { CHUNK_ROWS, MOST_DISTINCT, OWN_POSITIONS } from '../profiles/repeats.js';
import { MOST_RELATED_COLUMNS } from './comoments.js';

/** As in assembly/sums.ts. */
const TILE_ROWS = 128;

const multiplying = workspace((list) => ({
  addresses: list(Int32Array, 2 * MOST_RELATED_COLUMNS),
  products: list(Float64Array, MOST_RELATED_COLUMNS ** 2),
  tile: list(Float64Array, TILE_ROWS * MOST_RELATED_COLUMNS),
  allPositions: list(Uint16Array, CHUNK_ROWS * MOST_RELATED_COLUMNS),
  allLevels: list(Float64Array, MOST_DISTINCT * MOST_RELATED_COLUMNS),
}));

export interface LevelColumn {
  /** Of each row or, with `positions`, of each distinct cell. */
  levels: Float64Array;
  positions: Uint16Array | undefined;
}

/** The sums of the products of any two columns, at `first` × the number of columns + `second`, the lower first. */
export function sumProducts(columns: LevelColumn[], rows: number): Float64Array {
  const { loops, addresses, products, tile, allPositions, allLevels } = multiplying();
  products.fill(0);
  for (let from = 0; from < rows; from += CHUNK_ROWS) {
    const to = Math.min(rows, from + CHUNK_ROWS);
    for (let at = 0, levelsAt = 0; at < columns.length; at++) {
      const { levels, positions } = columns[at];
      if (!positions) allLevels.set(levels.subarray(from, to), levelsAt);
      else if (from === 0) allLevels.set(levels, levelsAt);
      allPositions.set(positions ? positions.subarray(from, to) : OWN_POSITIONS, at * CHUNK_ROWS);
      addresses[2 * at] = allLevels.byteOffset + 8 * levelsAt;
      addresses[2 * at + 1] = allPositions.byteOffset + 2 * at * CHUNK_ROWS;
      levelsAt += positions ? levels.length : CHUNK_ROWS;
    }
    loops.addProducts(addresses.byteOffset, columns.length, to - from, tile.byteOffset, products.byteOffset);
  }
  return products.slice(0, columns.length ** 2);
}

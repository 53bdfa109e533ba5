const INDEX_BITS = 14;
const REGISTERS = 1 << INDEX_BITS;
const MOST_EXACT = 2048;

/** How many different hashes a column has: the hashes themselves while they are few, then a HyperLogLog (±1%). */
export interface DistinctCount {
  /** By open addressing, with 0 in the free slots. A `Set` takes several times as long to fill and to send. */
  hashes: Int32Array;
  size: number;
  registers?: Uint8Array;
}

export const noDistinct = (): DistinctCount => ({ hashes: new Int32Array(2 * MOST_EXACT), size: 0 });

/** A hash of some bytes, in 32 well-mixed bits. It is the same in every process, and so is the estimate. */
export function hashBytes(bytes: Uint8Array): number {
  let hash = 0x2545f491;
  for (let at = 0; at < bytes.length; at++) {
    hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ (hash >>> 13), 0x85ebca6b);
  return hash ^ (hash >>> 16);
}

export function addHash(distinct: DistinctCount, hash: number): void {
  const { registers, hashes } = distinct;
  if (registers) {
    const rank = Math.clz32((hash << INDEX_BITS) | (REGISTERS >> 1)) + 1;
    const at = hash >>> (32 - INDEX_BITS);
    if (rank > registers[at]) registers[at] = rank;
    return;
  }
  const key = hash || 1;
  let slot = key & (hashes.length - 1);
  for (; hashes[slot] !== 0; slot = (slot + 1) & (hashes.length - 1)) if (hashes[slot] === key) return;
  hashes[slot] = key;
  if (++distinct.size > MOST_EXACT) toRegisters(distinct);
}

function addHashes(distinct: DistinctCount, hashes: Int32Array): void {
  for (let slot = 0; slot < hashes.length; slot++) if (hashes[slot] !== 0) addHash(distinct, hashes[slot]);
}

function toRegisters(distinct: DistinctCount): Uint8Array {
  distinct.registers ??= new Uint8Array(REGISTERS);
  addHashes(distinct, distinct.hashes);
  distinct.hashes = new Int32Array();
  return distinct.registers;
}

export function addDistinct(into: DistinctCount, { hashes, registers }: DistinctCount): void {
  addHashes(into, hashes);
  if (!registers) return;
  const own = toRegisters(into);
  for (let at = 0; at < REGISTERS; at++) if (registers[at] > own[at]) own[at] = registers[at];
}

export function countDistinct({ size, registers }: DistinctCount): number {
  if (!registers) return size;
  let [empty, sum] = [0, 0];
  for (const rank of registers) {
    if (rank === 0) empty++;
    sum += 1 / (1 << rank);
  }
  const estimate = (0.7213 * REGISTERS * REGISTERS) / sum;
  // The estimate runs high while many registers are empty, and their number then says more.
  if (estimate <= 3 * REGISTERS && empty > 0) return Math.round(REGISTERS * Math.log(REGISTERS / empty));
  // Among a billion values, 32-bit hashes begin to collide.
  return Math.round(-(2 ** 32) * Math.log1p(-Math.min(estimate / 2 ** 32, 0.99)));
}

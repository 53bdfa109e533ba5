const INDEX_BITS = 14;
const REGISTERS = 1 << INDEX_BITS;
const MOST_EXACT = 2048;

/** How many different hashes a column has: the hashes themselves while they are few, then a HyperLogLog (±1%). */
export interface DistinctCount {
  hashes: Set<number>;
  registers?: Uint8Array;
}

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
  } else if (hashes.add(hash).size > MOST_EXACT) toRegisters(distinct);
}

function toRegisters(distinct: DistinctCount): Uint8Array {
  distinct.registers ??= new Uint8Array(REGISTERS);
  for (const hash of distinct.hashes) addHash(distinct, hash);
  distinct.hashes.clear();
  return distinct.registers;
}

export function addDistinct(into: DistinctCount, { hashes, registers }: DistinctCount): void {
  for (const hash of hashes) addHash(into, hash);
  if (registers) into.registers = toRegisters(into).map((rank, at) => Math.max(rank, registers[at]));
}

export function countDistinct({ hashes, registers }: DistinctCount): number {
  if (!registers) return hashes.size;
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

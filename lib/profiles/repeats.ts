import { reusable } from './scratch.js';

/** Below this length a sort is as quick. */
const LEAST_VALUES = 512;
/** The table of more distinct values would outgrow the cache. */
const MOST_DISTINCT = 8192;
/** Values that collide this often are left to the sort, whose time does not depend on luck. */
const MOST_PROBES = 32;

const spareFirsts = reusable(Int32Array);
const spareCounts = reusable(Int32Array);

/** Open addressing. A slot holds the place where its value first occurs, plus one, so 0 is a free slot. */
interface Slots {
  firsts: Int32Array;
  counts: Int32Array;
}

/**
 * Counts finite values by hashing, which is several times quicker than sorting them when they repeat, as measurements
 * do. It gives up, with no result, as soon as it has seen too many distinct ones. The table is in no order.
 */
export function countRepeats(values: Float64Array): { values: Float64Array; counts: Float64Array } | undefined {
  if (values.length < LEAST_VALUES) return undefined;
  const most = Math.min(MOST_DISTINCT, Math.floor(values.length / 3));
  const size = 2 ** Math.ceil(Math.log2(3 * most));
  const slots = { firsts: spareFirsts(size).fill(0), counts: spareCounts(size).fill(0) };
  const distinct = fill(slots, values, most);
  if (distinct < 0) return undefined;
  const table = { values: new Float64Array(distinct), counts: new Float64Array(distinct) };
  for (let slot = 0, i = 0; i < distinct; slot++) {
    if (slots.firsts[slot] === 0) continue;
    table.values[i] = values[slots.firsts[slot] - 1];
    table.counts[i++] = slots.counts[slot];
  }
  return table;
}

/** Returns the number of distinct values, or -1 on giving up. */
function fill({ firsts, counts }: Slots, values: Float64Array, most: number): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const mask = firsts.length - 1;
  let distinct = 0;
  for (let i = 0; i < values.length; i++) {
    const mixed = Math.imul(words[2 * i], 0x85ebca6b) ^ words[2 * i + 1];
    let slot = (Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> 17) & mask;
    for (let probes = 0; firsts[slot] !== 0 && values[firsts[slot] - 1] !== values[i]; slot = (slot + 1) & mask) {
      if (++probes > MOST_PROBES) return -1;
    }
    if (counts[slot]++ > 0) continue;
    if (++distinct > most) return -1;
    firsts[slot] = i + 1;
  }
  return distinct;
}

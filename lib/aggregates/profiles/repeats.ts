/** Below this length a sort is as quick. */
const LEAST_VALUES = 512;
/** The table of more distinct values would outgrow the cache. */
const MOST_DISTINCT = 8192;
/** Values that collide this often are left to the sort, whose time does not depend on luck. */
const MOST_PROBES = 32;

const slotsFor = (distinct: number): number => 2 ** Math.ceil(Math.log2(3 * distinct));

// Open addressing; a free slot has no count. The arrays are constants for speed: see the note in rough-order.ts.
const slotValues = new Float64Array(slotsFor(MOST_DISTINCT));
const slotCounts = new Int32Array(slotValues.length);
/** The slots in use. */
const taken = new Int32Array(MOST_DISTINCT);

/**
 * Counts finite values by hashing, which is several times quicker than sorting them when they repeat, as measurements
 * do. It gives up, with no result, as soon as it has seen too many distinct ones. The table is in no order.
 */
export function countRepeats(values: Float64Array): { values: Float64Array; counts: Float64Array } | undefined {
  if (values.length < LEAST_VALUES) return undefined;
  const most = Math.min(MOST_DISTINCT, Math.floor(values.length / 3));
  const distinct = fill(values, most, slotsFor(most));
  if (distinct < 0) return undefined;
  const table = { values: new Float64Array(distinct), counts: new Float64Array(distinct) };
  for (let i = 0; i < distinct; i++) {
    table.values[i] = slotValues[taken[i]];
    table.counts[i] = slotCounts[taken[i]];
  }
  return table;
}

/** Returns the number of distinct values, or -1 on giving up. */
function fill(values: Float64Array, most: number, slots: number): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const mask = slots - 1;
  slotCounts.fill(0, 0, slots);
  let distinct = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const mixed = Math.imul(words[2 * i], 0x85ebca6b) ^ words[2 * i + 1];
    let slot = (Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> 17) & mask;
    for (let probes = 0; slotCounts[slot] !== 0 && slotValues[slot] !== value; slot = (slot + 1) & mask) {
      if (++probes > MOST_PROBES) return -1;
    }
    if (slotCounts[slot]++ > 0) continue;
    if (distinct === most) return -1;
    slotValues[slot] = value;
    taken[distinct++] = slot;
  }
  return distinct;
}

import type { NumericProfile } from './profile.js';
import { reusable } from './scratch.js';

/** Ascending values with their counts, and for summaries their ties. */
type Table = Pick<NumericProfile, 'values' | 'counts'> & { ties?: Float64Array };

const [spareValues, spareCounts, spareTies] = [0, 1, 2].map(() => reusable(Float64Array));

function part({ values, counts, ties }: Table, from: number, to?: number): Table {
  return { values: values.subarray(from, to), counts: counts.subarray(from, to), ties: ties?.subarray(from, to) };
}

/**
 * Adds in a balanced tree, so that an entry is copied log(tables) times at most, and less where values repeat.
 * Either all of the tables have ties or none has.
 */
export function addTables(tables: readonly Table[]): Table {
  if (tables.length <= 1) return tables[0] ?? { values: new Float64Array(), counts: new Float64Array() };
  const offsets = [0];
  for (const { values } of tables) offsets.push(offsets[offsets.length - 1] + values.length);
  const most = offsets[tables.length];

  // Fresh memory costs as much as the adding, so the levels of the tree take turns with two spaces.
  function add(from: number, to: number, space: Table, other: Table): Table {
    if (to - from === 1) return tables[from];
    const middle = (from + to) >>> 1;
    const into = part(space, offsets[from]);
    return part(into, 0, interleave(add(from, middle, other, space), add(middle, to, other, space), into));
  }

  const fresh = (): Float64Array => new Float64Array(most);
  const space = { values: fresh(), counts: fresh(), ties: tables[0].ties && fresh() };
  const spare = tables.length > 2 ? most : 0;
  const other = { values: spareValues(spare), counts: spareCounts(spare), ties: space.ties && spareTies(spare) };
  const sum = add(0, tables.length, space, other);
  if (2 * sum.values.length >= most) return sum;
  // A view would keep all of its space alive.
  return { values: sum.values.slice(), counts: sum.counts.slice(), ties: sum.ties?.slice() };
}

/** Returns the number of entries that it wrote. */
function interleave(a: Table, b: Table, into: Table): number {
  const { values: aValues, counts: aCounts, ties: aTies } = a;
  const { values: bValues, counts: bCounts, ties: bTies } = b;
  const { values, counts, ties } = into;
  let size = 0;
  for (let i = 0, j = 0; ; size++) {
    if (i === aValues.length) return append(b, j, into, size);
    if (j === bValues.length) return append(a, i, into, size);
    const left = aValues[i];
    const right = bValues[j];
    // Which side comes next is a coin toss to the processor, so it is a factor of 0 or 1 instead of a branch.
    // That is exact, because a table's values are finite and none is -0.
    const fromA = +(left <= right);
    const fromB = +(right <= left);
    values[size] = fromA * left + (1 - fromA) * right;
    counts[size] = fromA * aCounts[i] + fromB * bCounts[j];
    if (ties !== undefined) ties[size] = fromA * aTies![i] + fromB * bTies![j];
    i += fromA;
    j += fromB;
  }
}

function append(table: Table, from: number, into: Table, size: number): number {
  const rest = part(table, from);
  into.values.set(rest.values, size);
  into.counts.set(rest.counts, size);
  into.ties?.set(rest.ties!, size);
  return size + rest.values.length;
}

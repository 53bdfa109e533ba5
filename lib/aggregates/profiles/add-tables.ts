import type { NumericProfile } from './profile.js';
import { reusable } from './scratch.js';
import { firstAbove } from './tally.js';

/** Ascending values with their counts, and for summaries their ties. */
type Table = Pick<NumericProfile, 'values' | 'counts'> & { ties?: Float64Array };

/** Some entries of a table. Making views of them would take longer than adding two small tables. */
interface Entries {
  table: Table;
  start: number;
  end: number;
}

const [spareValues, spareCounts, spareTies] = [0, 1, 2].map(() => reusable(Float64Array));

/**
 * Adds in a tree that is balanced by entries, so that a large table among many small ones is copied once or twice.
 * Either all of the tables have ties or none has.
 */
export function addTables(tables: readonly Table[]): Table {
  if (tables.length <= 1) return tables[0] ?? { values: new Float64Array(), counts: new Float64Array() };
  const offsets = [0];
  // An empty table weighs something too, or many of them would make the tree too deep for the stack.
  for (const { values } of tables) offsets.push(offsets[offsets.length - 1] + values.length + 1);
  const most = offsets[tables.length];

  // Fresh memory costs as much as the adding, so the levels of the tree take turns with two spaces.
  function add(from: number, to: number, space: Table, other: Table): Entries {
    if (to - from === 1) return { table: tables[from], start: 0, end: tables[from].values.length };
    const start = offsets[from];
    const middle = firstAbove(offsets, (start + offsets[to] - 1) / 2, from + 1, to - 1);
    const end = interleave(add(from, middle, other, space), add(middle, to, other, space), space, start);
    return { table: space, start, end };
  }

  const fresh = (): Float64Array => new Float64Array(most);
  const space = { values: fresh(), counts: fresh(), ties: tables[0].ties && fresh() };
  const spare = tables.length > 2 ? most : 0;
  const other = { values: spareValues(spare), counts: spareCounts(spare), ties: space.ties && spareTies(spare) };
  const { end } = add(0, tables.length, space, other);
  // A view keeps all of its space alive.
  const kept = (list: Float64Array): Float64Array => (2 * end >= most ? list.subarray(0, end) : list.slice(0, end));
  return { values: kept(space.values), counts: kept(space.counts), ties: space.ties && kept(space.ties) };
}

/** Writes from `at` on, and returns where it ended. */
function interleave(a: Entries, b: Entries, into: Table, at: number): number {
  const { values: aValues, counts: aCounts, ties: aTies } = a.table;
  const { values: bValues, counts: bCounts, ties: bTies } = b.table;
  const { values, counts, ties } = into;
  for (let i = a.start, j = b.start, aEnd = a.end, bEnd = b.end; ; at++) {
    if (i === aEnd) return append(b, j, into, at);
    if (j === bEnd) return append(a, i, into, at);
    const left = aValues[i];
    const right = bValues[j];
    // Which side comes next is a coin toss to the processor, so it is a factor of 0 or 1 instead of a branch.
    // That is exact, because a table's values are finite and none is -0.
    const fromA = +(left <= right);
    const fromB = +(right <= left);
    values[at] = fromA * left + (1 - fromA) * right;
    counts[at] = fromA * aCounts[i] + fromB * bCounts[j];
    if (ties !== undefined) ties[at] = fromA * aTies![i] + fromB * bTies![j];
    i += fromA;
    j += fromB;
  }
}

function append({ table, end }: Entries, from: number, { values, counts, ties }: Table, at: number): number {
  for (; from < end; from++, at++) {
    values[at] = table.values[from];
    counts[at] = table.counts[from];
    if (ties !== undefined) ties[at] = table.ties![from];
  }
  return at;
}

/** Some of a buffer's rows: a list of them, or a range when they are neighbours. */
export type Rows = Int32Array | { start: number; length: number };

/** The ranges of equal keys; undefined as soon as a key comes back after another. */
function runsOf(keys: Int32Array): Map<number, Rows> | undefined {
  const runs = new Map<number, Rows>();
  for (let start = 0; start < keys.length;) {
    const key = keys[start];
    const end = endOfRun(keys, start);
    if (runs.has(key)) return undefined;
    if (key >= 0) runs.set(key, { start, length: end - start });
    start = end;
  }
  return runs;
}

function endOfRun(keys: Int32Array, start: number): number {
  let end = start + 1;
  while (end < keys.length && keys[end] === keys[start]) end++;
  return end;
}

/** The positions in `keys` by their key, which is below `keyCount`. Negative keys are left out. */
export function groupByKey(keys: Int32Array, keyCount: number): Map<number, Rows> {
  const runs = runsOf(keys);
  if (runs) return runs;
  const next = new Int32Array(keyCount + 1);
  for (let at = 0; at < keys.length; at++) if (keys[at] >= 0) next[keys[at] + 1]++;
  const order = new Int32Array(keys.length);
  const groups = new Map<number, Rows>();
  for (let key = 0; key < keyCount; key++) {
    next[key + 1] += next[key];
    if (next[key + 1] > next[key]) groups.set(key, order.subarray(next[key], next[key + 1]));
  }
  for (let at = 0; at < keys.length; at++) if (keys[at] >= 0) order[next[keys[at]]++] = at;
  return groups;
}

/** Splits `rows` by the codes that they have in `column`. Rows without a code come under `codeCount`. */
export function splitByCode(rows: Rows, column: Float64Array, codeCount: number): Map<number, Rows> {
  const all = 'start' in rows ? new Int32Array(rows.length).map((_, at) => rows.start + at) : rows;
  const codes = all.map((row) => (Number.isFinite(column[row]) ? column[row] : codeCount));
  const groups = groupByKey(codes, codeCount + 1);
  for (const [code, places] of groups) {
    groups.set(
      code,
      'start' in places ? all.subarray(places.start, places.start + places.length) : places.map((at) => all[at]),
    );
  }
  return groups;
}

export function sliceOf(rows: Rows, from = 0, to = rows.length): Rows {
  return 'start' in rows ? { start: rows.start + from, length: to - from } : rows.subarray(from, to);
}

/** The cells of `rows`: a view of the column where they are a range, else a copy in `spare`. */
export function cellsOf(column: Float64Array, rows: Rows, spare: Float64Array): Float64Array {
  if ('start' in rows) return column.subarray(rows.start, rows.start + rows.length);
  const cells = spare.subarray(0, rows.length);
  for (let at = 0; at < rows.length; at++) cells[at] = column[rows[at]];
  return cells;
}

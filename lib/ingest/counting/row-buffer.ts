import { type Aggregates, countAggregates } from '../../aggregates/catalog.js';
import type { Segment } from '../../datasets/definition.js';
import { type Limits, pastLimit } from '../../platform/limits.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { INVALID, type MissingValues, missingValuesOf } from '../../formats/cells.js';
import type { Cells } from '../../formats/table.js';
import { listNames } from '../../formats/names.js';
import { CategoryReader } from './category-reader.js';
import { categoricalProfileOf, numericProfileOf } from './cell-profiles.js';
import { type Rows, cellsOf, groupByKey, splitByCode } from './groups.js';
import type { CountJob } from './job.js';
import { NumberReader } from './number-reader.js';

/** A little more than a part of a Parquet file, so that a part seldom needs two buffers. */
const BUFFER_CELLS = 10_000_000;
const CATEGORY_BYTES = 64 << 20;
/** The buffer fills only at multiples of this, so how the rows arrived in blocks cannot show in the result. */
const STRIDE = 2048;

/** Fresh memory costs more than counting what it holds, so the next part takes over the last one's, if it is still there. */
let released: WeakRef<Float64Array> | undefined;

function takeCells(length: number): Float64Array {
  const kept = released?.deref();
  released = undefined;
  if (kept && kept.length >= length) return kept;
  // Parts differ a little in size. Pages that are never written take no memory.
  return new Float64Array(Math.ceil(1.25 * length));
}

export interface BufferedSlice {
  window: number;
  segment: Segment | null;
  rows: number;
  profiles: Profile[];
  aggregates: Aggregates;
}

export function tooManySegments(columns: string[], limits: Limits): Error {
  const what = `The values of ${listNames(columns)} make more segments`;
  return pastLimit('segments', limits, what, 'Segment by a column with fewer values');
}

/** Holds the cells of many rows as doubles, by column, until they are turned into profiles. */
export class RowBuffer {
  /** The monitored columns, then the segment columns. */
  readonly readers: (NumberReader | CategoryReader)[];
  readonly columns: Float64Array[];
  /** The number of each row's window. */
  readonly windows: Int32Array;
  filled = 0;
  private readonly missing: MissingValues;
  private readonly segments: CategoryReader[];
  private readonly usedCodes: Set<number>[];
  private readonly cells: Float64Array;
  private readonly spare: Float64Array;

  constructor(
    private readonly job: CountJob,
    mostRows: number,
  ) {
    const { plan, columns, marks, table } = job;
    this.missing = missingValuesOf(plan.missingValues);
    this.segments = plan.segments.map(() => new CategoryReader(this.missing));
    this.usedCodes = plan.segments.map(() => new Set());
    const sheet = table.format.type === 'xlsx';
    const own = columns.map(({ type }, at) =>
      type === 'numeric' ? new NumberReader(this.missing, marks[at], sheet) : new CategoryReader(this.missing),
    );
    this.readers = [...own, ...this.segments];
    const width = this.readers.length + 1;
    const capacity = Math.min(Math.max(1, mostRows), Math.ceil(BUFFER_CELLS / width / STRIDE) * STRIDE);
    const cells = (this.cells = takeCells(width * capacity));
    this.columns = this.readers.map((_, at) => cells.subarray(at * capacity, (at + 1) * capacity));
    this.spare = cells.subarray((width - 1) * capacity, width * capacity);
    this.windows = new Int32Array(capacity);
  }

  /** How many rows the next `add` may bring; 0 when it is time to `drain`. */
  get room(): number {
    const { filled, readers, windows } = this;
    if (filled > 0 && filled % STRIDE === 0) {
      const held = readers.reduce((sum, reader) => sum + (this.forgets(reader) ? reader.heldBytes : 0), 0);
      if (held > CATEGORY_BYTES) return 0;
    }
    return Math.min(windows.length - filled, STRIDE - (filled % STRIDE));
  }

  /** Takes the rows `from` up to `to`. The caller writes their windows first. */
  add(cells: (Cells | undefined)[], from: number, to: number): void {
    const { filled, columns } = this;
    this.readers.forEach((reader, at) =>
      reader.read(cells[at], from, to, columns[at].subarray(filled, filled + to - from)),
    );
    this.filled += to - from;
    if (this.segments.length > 0) this.requireFewSegments(filled);
  }

  /** A value that only rejected rows hold, as a repeated header does, makes no segment. */
  private requireFewSegments(from: number): void {
    const { plan, columns } = this.job;
    this.usedCodes.forEach((used, at) => {
      const codes = this.columns[columns.length + at];
      for (let row = from; row < this.filled; row++)
        if (this.windows[row] >= 0 && codes[row] < INVALID) used.add(codes[row] | 0);
    });
    if (this.usedCodes.reduce((sum, { size }) => sum + size, 0) > plan.limits.segments)
      throw tooManySegments(plan.segments, plan.limits);
  }

  /** The profiles of every window and segment among the rows. It leaves the buffer empty. */
  *drain(windowCount: number): Generator<BufferedSlice> {
    const { readers, columns, spare } = this;
    const { plan, columns: monitored } = this.job;
    const tallies = new Int32Array(
      Math.max(0, ...readers.map((reader) => (this.forgets(reader) ? reader.categories.length : 0))),
    );
    const profilesOf = (rows: Rows): Profile[] =>
      monitored.map((_, at) => {
        const [reader, cells] = [readers[at], cellsOf(columns[at], rows, spare)];
        if (reader instanceof NumberReader) return numericProfileOf(cells, plan.exactLimit);
        return categoricalProfileOf(cells, reader.categories, tallies, plan.exactLimit);
      });
    const aggregatesOf = (rows: Rows): Aggregates => {
      const cells = monitored.map(({ name, type }, at) => {
        const reader = readers[at];
        const categories = reader instanceof CategoryReader ? reader.categories : [];
        return { name, type, categories, cells: () => cellsOf(columns[at], rows, spare) };
      });
      return countAggregates({ length: rows.length, columns: cells }, plan.exactLimit);
    };
    for (const [window, rows] of groupByKey(this.windows.subarray(0, this.filled), windowCount)) {
      for (const [at, { categories }] of this.segments.entries()) {
        for (const [code, own] of splitByCode(rows, columns[monitored.length + at], categories.length)) {
          const segment = { column: plan.segments[at], value: categories[code] };
          yield { window, segment, rows: own.length, profiles: profilesOf(own), aggregates: {} };
        }
      }
      const aggregates = aggregatesOf(rows);
      // Last, because sorting a range in place parts its cells from their segments.
      yield { window, segment: null, rows: rows.length, profiles: profilesOf(rows), aggregates };
    }
    this.filled = 0;
    readers.forEach((reader, at) => {
      if (this.forgets(reader)) readers[at] = new CategoryReader(this.missing);
    });
  }

  release(): void {
    released = new WeakRef(this.cells);
  }

  /** Segments are few and counted over the whole part. Other categories go with the rows that held them. */
  private forgets(reader: NumberReader | CategoryReader): reader is CategoryReader {
    return reader instanceof CategoryReader && !this.segments.includes(reader);
  }
}

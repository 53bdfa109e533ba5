import { type Aggregates, countAggregates } from '../../aggregates/catalog.js';
import type { ColumnCells } from '../../aggregates/kind.js';
import type { Segment } from '../../datasets/definition.js';
import { BLANK_SEGMENT } from '../../datasets/segments.js';
import { type Limits, pastLimit } from '../../platform/limits.js';
import { Spares } from '../../platform/spares.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { countRepeats } from '../../aggregates/profiles/repeats.js';
import { reusable } from '../../aggregates/profiles/scratch.js';
import { INVALID, MISSING, missingValuesOf } from '../../formats/cells.js';
import { BLOCK_ROWS, type Block } from '../../formats/table.js';
import { listNames } from '../../formats/names.js';
import { COLUMN_RULES } from '../columns/catalog.js';
import type { ColumnReader } from '../columns/column-type.js';
import type { NumberedCells } from '../columns/distinct-cells.js';
import { knownUnit } from '../columns/units.js';
import { type Rows, cellsOf, groupByKey, sliceOf, splitByCode } from './groups.js';
import { type CountJob, monitoredOf } from './job.js';

/** A little more than a part of a Parquet file, so that a part seldom needs two buffers. */
const BUFFER_CELLS = 10_000_000;
/** The most that the readers may hold, such as the texts of categories. They forget it when the buffer is empty. */
const READER_BYTES = 64 << 20;

const released = new Spares<Float64Array>(1);

/** Parts differ a little in size. Pages that are never written take no memory. */
const takeCells = (length: number): Float64Array =>
  released.take((kept) => kept.length >= length) ?? new Float64Array(Math.ceil(1.25 * length));

const sparePositions = reusable(Uint16Array);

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
  /** One for each of the job's columns. */
  readonly readers: ColumnReader[];
  /** The job's columns, then the segment columns. */
  readonly columns: Float64Array[];
  /** The number of each row's window. */
  readonly windows: Int32Array;
  filled = 0;
  /** Segments are few and counted over the whole part, so these readers never forget. */
  private readonly segments: ColumnReader[];
  /** One for each of `columns`. */
  private readonly allReaders: ColumnReader[];
  private readonly usedCodes: Set<number>[];
  /** How many of the job's columns, from the first on, get a profile. */
  private readonly monitored: number;
  private readonly cells: Float64Array;
  private readonly spare: Float64Array;

  constructor(
    private readonly job: CountJob,
    mostRows: number,
  ) {
    const { plan, columns, marks, table } = job;
    const [missing, sheet] = [missingValuesOf(plan.missingValues), table.format.type === 'xlsx'];
    this.readers = columns.map(({ name, type, dimensions }, at) =>
      COLUMN_RULES[type].reader({ missing, mark: marks[at], unit: knownUnit(plan, name), sheet, dimensions }),
    );
    this.segments = plan.segments.map(() => COLUMN_RULES.categorical.reader({ missing, mark: '.', sheet }));
    this.usedCodes = plan.segments.map(() => new Set());
    this.monitored = monitoredOf(job).length;
    const all = (this.allReaders = [...this.readers, ...this.segments]);
    const width = all.length + 1;
    const capacity = Math.min(Math.max(1, mostRows), Math.ceil(BUFFER_CELLS / width / BLOCK_ROWS) * BLOCK_ROWS);
    const cells = (this.cells = takeCells(width * capacity));
    this.columns = all.map((_, at) => cells.subarray(at * capacity, (at + 1) * capacity));
    this.spare = cells.subarray((width - 1) * capacity, width * capacity);
    this.windows = new Int32Array(capacity);
  }

  /** Whether so many more rows fit. If not, it is time to `drain`. */
  fits(rows: number): boolean {
    const held = this.readers.reduce((sum, { heldBytes }) => sum + heldBytes, 0);
    return this.filled + rows <= this.windows.length && held <= READER_BYTES;
  }

  /** Takes a block's rows. The caller writes their windows first, and is told of each column straight after it was read. */
  add(block: Block, onRead: (at: number, numbered: NumberedCells | void) => void): void {
    const { filled, columns } = this;
    this.filled += block.rows;
    for (let at = 0; at < columns.length; at++) {
      const cells = block.columns[at];
      const out = columns[at].subarray(filled, this.filled);
      if (cells) onRead(at, this.allReaders[at].read(cells, out));
      else out.fill(MISSING);
    }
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

  /** Takes out the rows before `end`, as the profiles of every window and segment among them. `onWindow` sees each window's cells. */
  *drain(windowCount: number, end: number, onWindow: (columns: ColumnCells[]) => void): Generator<BufferedSlice> {
    const { readers, columns } = this;
    const { plan, columns: named } = this.job;
    for (const [window, rows] of groupByKey(this.windows.subarray(0, end), windowCount)) {
      for (const [at, { categories }] of this.segments.entries()) {
        for (const [code, own] of splitByCode(rows, columns[named.length + at], categories.length)) {
          const segment = { column: plan.segments[at], value: categories[code] ?? BLANK_SEGMENT };
          yield { window, segment, rows: own.length, profiles: this.profilesOf(this.columnsOf(own)), aggregates: {} };
        }
      }
      const all = this.columnsOf(rows);
      onWindow(all);
      const aggregates = this.aggregatesOf(all, rows.length);
      // Last, because sorting a range in place parts its cells from their segments.
      yield { window, segment: null, rows: rows.length, profiles: this.profilesOf(all), aggregates };
    }
    for (const list of [...columns, this.windows]) list.copyWithin(0, end, this.filled);
    this.filled -= end;
    if (this.filled === 0) for (const reader of readers) reader.forget();
  }

  release(): void {
    released.put(this.cells);
  }

  private columnsOf(rows: Rows): ColumnCells[] {
    const positions = sparePositions(this.monitored * rows.length);
    const all: ColumnCells[] = [];
    for (const [at, { name, type }] of this.job.columns.entries()) {
      const cells = (from?: number, to?: number): Float64Array =>
        cellsOf(this.columns[at], sliceOf(rows, from, to), this.spare);
      const space = positions.subarray(at * rows.length, (at + 1) * rows.length);
      const repeats = at < this.monitored ? countRepeats(cells(), space) : undefined;
      all.push({ name, type, categories: this.readers[at].categories, cells, repeats });
    }
    return all;
  }

  private profilesOf(all: ColumnCells[]): Profile[] {
    const profiles: Profile[] = [];
    for (let at = 0; at < this.monitored; at++) {
      const { repeats } = all[at];
      profiles.push(
        this.readers[at].profileOf(repeats?.values ?? all[at].cells(), this.job.plan.exactLimit, repeats?.counts),
      );
    }
    return profiles;
  }

  private aggregatesOf(all: ColumnCells[], length: number): Aggregates {
    const { plan, columns } = this.job;
    const auxiliary = new Map(columns.flatMap(({ key }, at) => (key === undefined ? [] : [[key, all[at]] as const])));
    return countAggregates({ length, columns: all.slice(0, this.monitored), auxiliary }, plan.exactLimit, plan);
  }
}

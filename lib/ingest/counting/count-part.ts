import { randomUUID } from 'node:crypto';
import { join } from 'node:path';

import { encodeAggregates } from '../../aggregates/catalog.js';
import { encodeProfile } from '../../columns/profiles.js';
import { firstNotFinite } from '../../aggregates/profiles/tally.js';
import { excerpt } from '../../formats/cells.js';
import { readBlocks } from '../../formats/blocks.js';
import { type Block, type BlockColumn, MOST_EXAMPLES, type FilePart, textAt } from '../../formats/table.js';
import { type NeededColumn, matchColumns, needsOf } from '../../formats/names.js';
import { type TimeReader, timeReader } from '../../formats/times/reader.js';
import { COLUMN_RULES } from '../columns/catalog.js';
import type { NumberedCells } from '../columns/distinct-cells.js';
import { lackingColumns } from '../shape.js';
import { type CountJob, type PartCount, type ReadTotals, monitoredOf } from './job.js';
import { PartFacts } from './part-facts.js';
import { PieceFile, type PiecedSlice, finishSlices, joinSlices } from './pieces.js';
import { RowBuffer } from './row-buffer.js';
import { throwIfStopped } from './stop.js';
import { NO_WINDOW, WindowIndex } from './window-index.js';

const EXAMPLES_A_COLUMN = 3;
const NO_ROWS: number[] = [];
/** Finished windows leave the buffer once they have so many cells. Fewer would not be worth moving the rest for. */
const EARLY_CELLS = 1 << 17;

/** The job's columns, the segment columns, then the time columns. */
function needsOfJob({ columns, plan, timing }: CountJob): NeededColumn[] {
  const times = timing !== null && typeof timing === 'object' ? (plan.time?.columns ?? []) : [];
  const needs = needsOf([...columns.map(({ name }) => name), ...plan.segments, ...times]);
  const categories = [...columns.map(({ type }) => COLUMN_RULES[type].asText), ...plan.segments.map(() => true)];
  const lists = columns.map(({ type }) => COLUMN_RULES[type].asList);
  // A spread that gains keys is slow in V8, and this runs for every small batch.
  return needs.map((need, at) => Object.assign(need, { asText: categories[at] ?? false, asList: lists[at] }));
}

/** With a `shape`, the data may lack a monitored column, also where that is a segment too. */
function mayBeAbsent({ columns, plan }: CountJob, needs: NeededColumn[], at: number): boolean {
  if (columns[at]?.key !== undefined) return columns[at].optional === true;
  if (!plan.shape || at >= columns.length + plan.segments.length) return false;
  return at < columns.length || columns.some(({ name, key }) => name === needs[at].name && key === undefined);
}

function nextInvalid(cells: Float64Array, from: number, to: number): number {
  for (let at = firstNotFinite(cells, from, to); at < to; at++) if (Math.abs(cells[at]) === Infinity) return at;
  return to;
}

function hasInvalid(cells: Float64Array, start: number, rows: Int32Array): boolean {
  for (let at = 0; at < rows.length; at++) if (Math.abs(cells[start + rows[at]]) === Infinity) return true;
  return false;
}

class PartCounter {
  private readonly totals: ReadTotals;
  private readonly buffer: RowBuffer;
  private readonly index: WindowIndex;
  private readonly times: TimeReader | undefined;
  private readonly slices: PiecedSlice[] = [];
  private readonly names = new Set<string>();
  private readonly mayBeInvalid = new Set<number>();
  private absent: number[];
  private file: PieceFile | undefined;

  constructor(
    private readonly job: CountJob,
    part: FilePart,
    private readonly needs: NeededColumn[],
    private readonly facts: PartFacts | undefined,
  ) {
    const { table, plan, timing } = job;
    this.buffer = new RowBuffer(
      job,
      table.parsed?.length ?? (part.layout ?? table.layout)?.records ?? part.end - part.start,
    );
    this.index = new WindowIndex(job.calendar, plan.limits);
    this.times = timing !== null && typeof timing === 'object' ? timeReader(timing) : undefined;
    this.absent = [...needs.keys()].filter((at) => !mayBeAbsent(job, needs, at));
    const columns = this.buffer.readers.map(({ evidence }) => ({
      missing: 0,
      invalid: 0,
      summarised: false,
      examples: [],
      evidence,
    }));
    this.totals = {
      rows: 0,
      rejected: 0,
      rejections: [],
      emptyRows: 0,
      columns,
      absent: [],
      names: [],
      // So that the spread in `finish` gains no key.
      times: undefined,
      first: 0,
      last: 0,
    };
  }

  add(block: Block): void {
    const { buffer, index, totals, facts } = this;
    facts?.beginBlock(block);
    this.note(block);
    const timeCells = block.columns.slice(buffer.columns.length, this.needs.length);
    const instants = this.times?.read(timeCells, block);
    if (!buffer.fits(block.rows)) this.drain(true);
    const [start, known] = [buffer.filled, index.windows.length];
    const windows = buffer.windows.subarray(start, start + block.rows);
    const unplaced = instants ? index.place(instants, windows) : NO_ROWS;
    totals.rejected += unplaced.length;
    if (!instants && block.rows > 0)
      windows.fill(typeof this.job.timing === 'number' ? index.numberOf(this.job.timing) : 0);
    buffer.add(block, (at, numbered) => {
      if (at < totals.columns.length) this.noteInvalid(block, at, start, numbered);
      facts?.addRead(block, at, numbered, unplaced);
    });
    if (totals.rejections.length < MOST_EXAMPLES) this.noteRejected(block, timeCells, unplaced);
    // Rows in time order leave most of the buffer unwritten, and those pages take no memory.
    if (index.inRuns && index.windows.length > known && start * buffer.columns.length >= EARLY_CELLS)
      this.drain(!this.isAlone, start + windows.indexOf(index.windows.length - 1));
  }

  finish(): PartCount {
    const { job, index, needs } = this;
    const alone = this.isAlone;
    this.drain(!alone);
    this.file?.flush();
    this.buffer.release();
    const totals = {
      ...this.totals,
      absent: this.absent.map((at) => needs[at].name),
      names: [...this.names],
      times: this.times?.findings(),
      first: index.first,
      last: index.last,
    };
    const pieced = joinSlices(this.slices);
    if (!alone) return { totals, pieced };
    return {
      totals,
      finished: finishSlices(
        pieced,
        monitoredOf(job).map(({ name }) => name),
        job.plan.exactLimit,
      ),
    };
  }

  /** Whether all of the table's pieces are in this counter's memory. */
  private get isAlone(): boolean {
    return this.job.table.parts.length === 1 && this.file === undefined;
  }

  private note(block: Block): void {
    this.totals.rejected += block.misshapen;
    this.totals.emptyRows += block.emptyRows;
    this.absent = this.absent.filter((at) => block.columns[at] === undefined);
    const { plan, table } = this.job;
    const wantsNames = this.absent.length > 0 || (plan.shape && !table.names);
    if (wantsNames && this.names.size <= plan.limits.columns) for (const name of block.names) this.names.add(name);
  }

  private noteRejected(block: Block, cells: (BlockColumn | undefined)[], unplaced: number[]): void {
    const found = [...block.rejections];
    for (const row of unplaced.slice(0, MOST_EXAMPLES))
      found.push({ line: block.lineOf(row), ...this.times!.rejection(cells, row) });
    this.totals.rejections = [...this.totals.rejections, ...found.sort((a, b) => a.line - b.line)].slice(
      0,
      MOST_EXAMPLES,
    );
  }

  /** The block's rows lie in the buffer from `start` on. */
  private noteInvalid(block: Block, column: number, start: number, numbered: NumberedCells | void): void {
    const { columns, windows, filled: end } = this.buffer;
    const { examples } = this.totals.columns[column];
    // Every numbered cell was new once, so its rows need no look until a new one is invalid.
    if (!numbered || hasInvalid(columns[column], start, numbered.added)) this.mayBeInvalid.add(column);
    if (!this.mayBeInvalid.has(column)) return;
    for (let at = start; examples.length < EXAMPLES_A_COLUMN; at++) {
      at = nextInvalid(columns[column], at, end);
      if (at >= end) return;
      if (windows[at] === NO_WINDOW) continue;
      examples.push({ line: block.lineOf(at - start), text: excerpt(textAt(block.columns[column], at - start)) });
    }
  }

  private drain(toDisk: boolean, end = this.buffer.filled): void {
    const { job, totals, index } = this;
    if (toDisk && job.folder !== undefined) this.file ??= new PieceFile(join(job.folder, `pieces-${randomUUID()}`));
    const slices = this.buffer.drain(Math.max(1, index.windows.length), end, (columns) =>
      this.facts?.addWindow(columns),
    );
    for (const { window, segment, rows, profiles, aggregates } of slices) {
      throwIfStopped(job.stop);
      if (segment === null) totals.rows += rows;
      profiles.forEach(({ exact, missing, invalid }, at) => {
        const column = totals.columns[at];
        column.summarised ||= !exact;
        if (segment !== null) return;
        column.missing += missing;
        column.invalid += invalid;
      });
      const bodies = [...profiles.map(encodeProfile), encodeAggregates(aggregates)];
      this.slices.push({
        window: index.windows[window] ?? null,
        segment,
        rows,
        pieces: [this.file?.add(bodies) ?? { bodies }],
      });
    }
  }
}

/** Where there is a header, an absent column is refused before any row is read. */
function requireInHeader(job: CountJob, needs: NeededColumn[]): void {
  const { table, plan } = job;
  if (table.names === undefined) return;
  const wanted = needs.map(({ name }) => name);
  const [own, shared] = [table.names, Object.keys(table.constants)].map((names) => matchColumns(names, wanted));
  const absent = new Set(
    wanted.filter((name, at) => !own.has(name) && !shared.has(name) && !mayBeAbsent(job, needs, at)),
  );
  if (absent.size > 0) throw lackingColumns(plan, [...absent], table.names.filter(Boolean));
}

/** Counts the rows of one part of a table. */
export async function countPart(job: CountJob, part: FilePart): Promise<PartCount> {
  const needs = needsOfJob(job);
  requireInHeader(job, needs);
  const gathering = job.factsOf && new PartFacts(job, job.factsOf, needs);
  const counter = new PartCounter(job, part, needs, gathering);
  for await (const block of readBlocks(job.table, part, gathering?.needs ?? needs)) {
    throwIfStopped(job.stop);
    counter.add(block);
  }
  return { ...counter.finish(), facts: gathering?.facts };
}

import type { ColumnCells } from '../../aggregates/kind.js';
import type { NeededColumn } from '../../formats/names.js';
import type { Block } from '../../formats/table.js';
import type { NumberedCells } from '../columns/distinct-cells.js';
import { type TableFacts, TableGatherer } from './gather-facts.js';
import type { CountJob } from './job.js';

/** Gathers the facts of a part's columns while its rows are counted. */
export class PartFacts {
  /** Those of the count, then the table's other columns. */
  readonly needs: NeededColumn[];
  private readonly gatherer: TableGatherer;
  /** By column name, the need that its facts come from. */
  private readonly sources: Map<string, number>;
  /**
   * The numeric columns whose cells are typed, which they are in all of a part's blocks or in none. Their facts come
   * from each window's distinct values, which the count finds anyway.
   */
  private readonly byWindow = new Set<number>();
  private readonly firstUncounted: number;
  private complete = true;

  constructor(
    private readonly job: CountJob,
    names: string[],
    counted: NeededColumn[],
  ) {
    const needed = new Set(counted.map(({ name }) => name));
    this.needs = [...counted, ...names.filter((name) => !needed.has(name)).map((name) => ({ name, exact: true }))];
    this.sources = new Map(names.map((name) => [name, this.needs.findIndex((need) => need.name === name)]));
    this.firstUncounted = counted.length;
    this.gatherer = new TableGatherer(job.table, job.plan);
  }

  /** Undefined if the rows had a column that was not asked for. */
  get facts(): TableFacts | undefined {
    return this.complete ? this.gatherer.facts : undefined;
  }

  /** Takes a block before its columns are read, with the cells of those that the count does not need. */
  beginBlock({ names, columns }: Block): void {
    this.complete &&= names.every((name) => this.sources.has(name));
    this.gatherer.meet(names);
    for (let at = this.firstUncounted; at < columns.length; at++) this.gatherer.add(this.needs[at].name, columns[at]);
  }

  /** Takes a column straight after the count has read it. `unplaced` are the block's rows that fall in no window. */
  addRead({ columns }: Block, at: number, numbered: NumberedCells | void, unplaced: number[]): void {
    const [{ name }, cells] = [this.needs[at], columns[at]];
    if (this.sources.get(name) !== at) return;
    if (cells?.kind !== 'numbers' || this.job.columns[at]?.type !== 'numeric')
      return this.gatherer.add(name, cells, numbered);
    this.byWindow.add(at);
    if (unplaced.length > 0)
      this.gatherer.of(name)?.addNumbers({ values: Float64Array.from(unplaced, (row) => cells.values[row]) });
  }

  /** Takes the job's columns in some rows of one window. Each row that has a window comes once. */
  addWindow(columns: ColumnCells[]): void {
    for (const at of this.byWindow)
      this.gatherer.of(this.needs[at].name)?.addNumbers(columns[at].repeats ?? { values: columns[at].cells() });
  }
}

import type { NeededColumn } from '../../formats/names.js';
import type { Block } from '../../formats/table.js';
import type { NumberedCells } from '../columns/distinct-cells.js';
import { type TableFacts, TableGatherer } from './gather-facts.js';
import type { CountJob } from './job.js';

/** Told of each needed column, by its position, straight after it was read. */
export type OnRead = (at: number, numbered: NumberedCells | void) => void;

/** Gathers the facts of a part's columns while its rows are counted. */
export class PartFacts {
  /** Those of the count, then the table's other columns. */
  readonly needs: NeededColumn[];
  private readonly gatherer: TableGatherer;
  /** By column name, the need that its facts come from. */
  private readonly sources: Map<string, number>;
  private complete = true;

  constructor(
    job: CountJob,
    names: string[],
    private readonly counted: NeededColumn[],
  ) {
    const needed = new Set(counted.map(({ name }) => name));
    this.needs = [...counted, ...names.filter((name) => !needed.has(name)).map((name) => ({ name, exact: true }))];
    this.sources = new Map(names.map((name) => [name, this.needs.findIndex((need) => need.name === name)]));
    this.gatherer = new TableGatherer(job.table, job.plan);
  }

  /** Undefined if the rows had a column that was not asked for. */
  get facts(): TableFacts | undefined {
    return this.complete ? this.gatherer.facts : undefined;
  }

  /** Hands `count` the columns that it needs. */
  add(block: Block, count: (block: Block, onRead: OnRead) => void): void {
    const { gatherer, needs, sources } = this;
    this.complete &&= block.names.every((name) => sources.has(name));
    gatherer.meet(block.names);
    const left = new Set(sources.values());
    count({ ...block, columns: block.columns.slice(0, this.counted.length) }, (at, numbered) => {
      if (left.delete(at)) gatherer.add(needs[at].name, block.columns[at], numbered);
    });
    for (const at of left) gatherer.add(needs[at].name, block.columns[at]);
  }
}

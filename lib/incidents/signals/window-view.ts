import { type CellSums, type Grouping, LOG_STEPS } from '../../aggregates/breakdown/breakdown.js';
import type { Condition } from '../incident.js';
import type { ColumnSummary, WindowSummary } from './summary.js';

/** One column's cells in some rows. `logs` is the sum of ln |x| over those that are neither empty nor 0. */
export interface CellTotals {
  cells: number;
  empty: number;
  zeros: number;
  logs: number;
}

export interface ValueCounts {
  /** The empty text is the blank. */
  rows: Map<string, number>;
  /** The most rows that a value which is not listed can have. */
  unlisted: number;
}

/** A window's summary, ready for look-up by name. Most recalled windows are never looked into, so indexes are lazy. */
export class WindowView {
  readonly rows: number;
  readonly evenCounts: number;
  private byName?: Map<string, ColumnSummary>;
  private byGrouping?: Map<string, Grouping>;
  private summed?: Map<string, number>;
  private counts?: Map<string, ValueCounts | undefined>;

  constructor(readonly summary: WindowSummary) {
    this.rows = summary.rows;
    this.evenCounts = summary.evenCounts ?? 0;
  }

  get columns(): Map<string, ColumnSummary> {
    return (this.byName ??= new Map(this.summary.columns.map((column) => [column.name, column])));
  }

  get groupings(): Map<string, Grouping> {
    return (this.byGrouping ??= new Map(this.summary.breakdown?.groupings.map((one) => [one.column, one])));
  }

  sumsOf(column: string, by: string): CellSums | undefined {
    this.summed ??= new Map(this.summary.breakdown?.columns.map((name, at) => [name, at]));
    const at = this.summed.get(column);
    return at === undefined ? undefined : this.groupings.get(by)?.sums[at];
  }

  /** Undefined where the window lacks the column, or is not broken down by the segment's. */
  totals(column: string, segment: Condition | null): CellTotals | undefined {
    const own = this.columns.get(column);
    if (!own) return undefined;
    if (!segment) {
      const { zeros = 0, logMean = 0 } = own.numbers ?? {};
      return { cells: own.count + own.empty, empty: own.empty, zeros, logs: logMean * (own.count - zeros) };
    }
    const grouping = this.groupings.get(segment.column);
    const sums = this.sumsOf(column, segment.column);
    const at = grouping?.values.indexOf(segment.value ?? '') ?? -1;
    if (!grouping || !sums || at < 0) return undefined;
    const logs = (sums.logs[at] * Math.LN2) / LOG_STEPS;
    return { cells: grouping.rows[at], empty: sums.empty[at], zeros: sums.zeros[at], logs };
  }

  valueCounts(column: string): ValueCounts | undefined {
    this.counts ??= new Map();
    if (!this.counts.has(column)) this.counts.set(column, this.countValues(column));
    return this.counts.get(column);
  }

  private countValues(column: string): ValueCounts | undefined {
    const grouping = this.groupings.get(column);
    if (grouping) return { rows: new Map(grouping.values.map((value, at) => [value, grouping.rows[at]])), unlisted: 0 };
    const own = this.columns.get(column);
    if (!own?.categories) return undefined;
    const { values, counts } = own.categories;
    const rows = new Map(values.map((value, at) => [value, counts[at]])).set('', own.empty);
    return { rows, unlisted: own.distinct > values.length ? counts[counts.length - 1] : 0 };
  }

  rowsOf({ column, value }: Condition): number | undefined {
    const counts = this.valueCounts(column);
    return counts && (counts.rows.get(value ?? '') ?? counts.unlisted);
  }
}

import { LRUCache } from 'lru-cache';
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

/** Positions by name. A series asks hundreds of windows for the same name in turn, so the last answer is kept. */
class NameIndex {
  private readonly positions: Map<string, number>;
  private lastName: string | undefined;
  private lastPosition: number | undefined;

  constructor(names: string[]) {
    this.positions = new Map(names.map((name, at) => [name, at]));
  }

  get(name: string): number | undefined {
    if (name !== this.lastName) {
      this.lastName = name;
      this.lastPosition = this.positions.get(name);
    }
    return this.lastPosition;
  }
}

/** Most windows have the same names, and share an index. */
const indexes = new LRUCache<string, NameIndex, string[]>({
  maxSize: 1 << 20,
  sizeCalculation: (_, key) => key.length + 100,
  memoMethod: (_key, _old, { context: names }) => new NameIndex(names),
});

const indexOf = (names: string[]): NameIndex => indexes.memo(JSON.stringify(names), { context: names });

/** Where the parts of a breakdown are, by name. */
interface BreakdownIndex {
  groupings: Grouping[];
  ofColumns: NameIndex;
  ofGroupings: NameIndex;
  /** For each grouping. */
  ofValues: NameIndex[];
}

function breakdownIndex({ breakdown }: WindowSummary): BreakdownIndex {
  const { columns = [], groupings = [] } = breakdown ?? {};
  return {
    groupings,
    ofColumns: indexOf(columns),
    ofGroupings: indexOf(groupings.map(({ column }) => column)),
    ofValues: groupings.map(({ values }) => indexOf(values)),
  };
}

/** A window's summary, ready for look-up by name. Most recalled windows are never looked into, so indexes are lazy. */
export class WindowView {
  readonly rows: number;
  readonly evenCounts: number;
  private byGrouping?: Map<string, Grouping>;
  private ofColumns?: NameIndex;
  private index?: BreakdownIndex;
  private counts?: Map<string, ValueCounts | undefined>;

  constructor(readonly summary: WindowSummary) {
    this.rows = summary.rows;
    this.evenCounts = summary.evenCounts ?? 0;
  }

  get columns(): readonly ColumnSummary[] {
    return this.summary.columns;
  }

  get groupings(): Map<string, Grouping> {
    return (this.byGrouping ??= new Map(this.summary.breakdown?.groupings.map((one) => [one.column, one])));
  }

  column(name: string): ColumnSummary | undefined {
    const { columns } = this;
    const at = (this.ofColumns ??= indexOf(columns.map((column) => column.name))).get(name);
    return at === undefined ? undefined : columns[at];
  }

  sumsOf(column: string, by: string): CellSums | undefined {
    const { groupings, ofColumns, ofGroupings } = (this.index ??= breakdownIndex(this.summary));
    const at = ofColumns.get(column);
    const grouping = ofGroupings.get(by);
    return at === undefined || grouping === undefined ? undefined : groupings[grouping].sums[at];
  }

  /** Undefined where the window lacks the column, or is not broken down by the segment's. */
  totals(column: string, segment: Condition | null): CellTotals | undefined {
    const own = this.column(column);
    if (!own) return undefined;
    if (!segment) {
      const zeros = own.numbers?.zeros ?? 0;
      const logs = (own.numbers?.logMean ?? 0) * (own.count - zeros);
      return { cells: own.count + own.empty, empty: own.empty, zeros, logs };
    }
    const sums = this.sumsOf(column, segment.column);
    if (!sums) return undefined;
    const { groupings, ofGroupings, ofValues } = this.index!;
    const grouping = ofGroupings.get(segment.column)!;
    const at = ofValues[grouping].get(segment.value ?? '');
    if (at === undefined) return undefined;
    const logs = (sums.logs[at] * Math.LN2) / LOG_STEPS;
    return { cells: groupings[grouping].rows[at], empty: sums.empty[at], zeros: sums.zeros[at], logs };
  }

  valueCounts(column: string): ValueCounts | undefined {
    const known = (this.counts ??= new Map<string, ValueCounts | undefined>()).get(column);
    if (known || this.counts.has(column)) return known;
    const counts = this.countValues(column);
    this.counts.set(column, counts);
    return counts;
  }

  private countValues(column: string): ValueCounts | undefined {
    const grouping = this.groupings.get(column);
    if (grouping) return { rows: new Map(grouping.values.map((value, at) => [value, grouping.rows[at]])), unlisted: 0 };
    const own = this.column(column);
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

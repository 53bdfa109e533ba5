import type { AuxiliaryColumn } from '../../aggregates/kind.js';
import type { DecimalMark } from '../../datasets/format.js';
import type { Calendar } from '../../windows/calendar.js';
import type { CountPlan, TypedColumn } from '../counts.js';
import type { Rejection, FileTable } from '../../formats/table.js';
import type { TimeFindings } from '../../formats/times/findings.js';
import type { TimeRules } from '../../formats/times/order.js';
import type { MarkEvidence } from '../columns/decimals.js';
import type { TableFacts } from './gather-facts.js';
import type { Finished, PiecedSlice } from './pieces.js';
import type { StopFlag } from './stop.js';

export type JobColumn = TypedColumn & Partial<AuxiliaryColumn>;

export const monitoredOf = ({ columns }: CountJob): TypedColumn[] => columns.filter(({ key }) => key === undefined);

/** One pass over a table. Plain data, as is its result, since both pass between threads. */
export interface CountJob {
  table: FileTable;
  plan: CountPlan;
  /** The monitored columns, then the auxiliary ones. */
  columns: JobColumn[];
  calendar: Calendar;
  /** The decimal mark of each column. */
  marks: DecimalMark[];
  /** Rows are placed by their time cells, all at one instant, or, as reference data, nowhere. */
  timing: TimeRules | number | null;
  /** Where pieces wait. Absent for a body that is small enough to need none. */
  folder?: string;
  stop?: StopFlag;
  /** The names of all the table's columns, if their facts are to be gathered on the way. */
  factsOf?: string[];
}

export interface ColumnTotals {
  missing: number;
  invalid: number;
  summarised: boolean;
  examples: { line: number; text: string }[];
  evidence: MarkEvidence;
}

/** What some rows held, apart from their values. */
export interface ReadTotals {
  rows: number;
  rejected: number;
  rejections: Rejection[];
  emptyRows: number;
  columns: ColumnTotals[];
  /** The needed columns that no row had, and the names that the rows did have. */
  absent: string[];
  names: string[];
  times?: TimeFindings;
  first: number;
  last: number;
}

/** The only part of a table, if it fitted one buffer, comes back finished. */
export type PartCount = { totals: ReadTotals; facts?: TableFacts } & (
  { pieced: PiecedSlice[] } | { finished: Finished }
);

import { z } from 'zod';
import type { Learned, OtherColumns } from '../datasets/dataset.js';
import type { Definition, Segment } from '../datasets/definition.js';
import { type Remembered, formatSchema } from '../datasets/format.js';
import type { Limits } from '../platform/limits.js';
import type { Predictions } from '../aggregates/outcomes/predictions.js';
import type { ColumnType } from '../aggregates/profiles/profile.js';
import type { Span } from '../windows/calendar.js';

/** What a source needs to know to count a dataset's rows. */
export interface CountPlan extends Pick<
  Definition,
  'time' | 'format' | 'window' | 'weekStart' | 'segments' | 'missingValues' | 'maxRejectedShare' | 'exactLimit'
> {
  model?: Definition['model'];
  /** Absent: infer them. */
  columns?: TypedColumn[];
  /** Absent where the choice does not apply, as for reference data. */
  onSchemaChange?: Definition['onSchemaChange'];
  /** Present when the data's columns may differ from `columns`. */
  shape?: Pick<Learned, 'others' | 'retired'> & { formerNames: [column: string, names: string[]][] };
  remembered: Remembered;
  limits: Limits;
}

export interface TypedColumn {
  name: string;
  type: ColumnType;
  /** The length of an embedding's vectors, where it is known. */
  dimensions?: number;
}

/** The counted rows of one window and segment. */
export interface CountedSlice {
  /** Null for reference data. */
  window: Span | null;
  /** Null for the whole dataset. */
  segment: Segment | null;
  rows: number;
  /** An encoded bundle with a profile for every column. */
  bytes: Uint8Array;
  /** For a whole window, where the model has an id. */
  predictions?: Predictions;
}

const lineSchema = z.number().describe('The line of a text file; the row of a sheet, a JSON array or a Parquet file.');

/** What the sender of a batch is told about it. */
export const batchReportSchema = z.object({
  rows: z.number().describe('Rows counted. Rejected rows are not among them.'),
  rejectedRows: z.number(),
  warnings: z.array(z.string()),
  columns: z.array(z.object({ name: z.string(), missing: z.number(), invalid: z.number() })),
  leftOut: z
    .array(z.object({ name: z.string(), reason: z.string() }))
    .optional()
    .describe('Columns that inference passed over.'),
  emptyRows: z.number().optional().describe('Lines that are no rows: only spaces and separators, or the header again.'),
  rejectedExamples: z.array(z.object({ line: lineSchema, reason: z.string(), text: z.string() })).optional(),
  invalidExamples: z.array(z.object({ line: lineSchema, column: z.string(), text: z.string() })).optional(),
  reading: z
    .object({
      gzip: z.boolean(),
      format: formatSchema.describe("The choices made, in the shape of the dataset's `format`."),
      time: z
        .object({
          columns: z.array(z.string()),
          zone: z.string(),
          formats: z.array(z.string()).describe('The forms met, each a possible `time.format`.'),
          first: z.string().optional(),
          last: z.string().optional(),
        })
        .optional(),
    })
    .optional()
    .describe('How a file was read.'),
  timeKind: z.string().optional().describe("For a table: the kind of its time column's type, such as `instant`."),
});

export type BatchReport = z.infer<typeof batchReportSchema>;

export interface Counted {
  slices: CountedSlice[];
  report: BatchReport;
  /** The plan's columns, or the inferred ones. */
  columns: TypedColumn[];
  /** Names of the columns that passed `exactLimit` in some slice. */
  summarised: string[];
  /** For a plan with a `shape`: the names in rows without a header, and the plan's other columns with any new ones. */
  names?: string[];
  others?: OtherColumns;
  /** The plan's remembered choices, with any that this data settled. */
  remembered: Remembered;
}

/** The counts of a file or of a table's window. The stamp differs when the origin's content does. */
export interface PulledBatch {
  origin: string;
  stamp: string;
  counted: Counted;
}

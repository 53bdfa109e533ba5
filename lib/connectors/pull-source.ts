import type { OtherColumns } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import type { Remembered } from '../datasets/format.js';
import type { Source } from '../datasets/source.js';
import type { CountPlan, PulledBatch, TypedColumn } from '../ingest/counts.js';
import { countPlan } from '../ingest/plan.js';
import type { Context } from '../platform/context.js';

/** The stamp of a batch that is to be read again. */
export const STALE = '';

export interface PullContext<S extends Source = Source> {
  /** With its full URL. */
  source: S;
  plan: CountPlan;
  fileRoots: string[];
  s3Buckets: string[];
  tempDir: string;
  now: number;
  signal?: AbortSignal;
}

export function pullContext(
  { config, clock }: Pick<Context, 'config' | 'clock'>,
  source: Source,
  definition: Definition,
  remembered: Remembered,
  signal?: AbortSignal,
): PullContext {
  const { fileRoots, s3Buckets, tempDir, limits } = config;
  return {
    source,
    plan: countPlan(definition, remembered, limits),
    fileRoots,
    s3Buckets,
    tempDir,
    now: clock(),
    signal,
  };
}

/** The first rows as text, and what `time.columns` could be. */
export interface SourcePreview {
  names: string[];
  rows: string[][];
  timeCandidates: string[][];
}

export interface Inspection {
  /** For a plan without columns; absent while there is no data to infer them from. */
  columns?: TypedColumn[];
  remembered?: Remembered;
  others?: OtherColumns;
  warnings: string[];
}

export interface SurveyRequest {
  /** The stamp of every origin read so far. */
  known: Map<string, string>;
  /** The due windows of a source that is read by time. Without `start`, from its first row. Both are window edges. */
  due: { start?: number; end: number };
  /** The end of the latest closed window, which `due` may stop short of. */
  closedUntil: number;
}

/** The reading that a run has to do. `Piece` is plain JSON, and each becomes a job. */
export interface Survey<Piece> {
  pieces: Piece[];
  /** Known origins that no longer exist; their counts are taken back. */
  gone: string[];
  warnings: string[];
}

/** The outcome of reading a piece. Each batch replaces the stored one of its origin, unless the stamps are equal. */
export interface ReadResult {
  batches: PulledBatch[];
  warnings: string[];
}

/** A source that Driftline reads by itself. Faults that the user can mend are thrown as `UserError`. */
export interface PullSource<S extends Source = Source, Piece = unknown> {
  /** Works whatever is wrong with the plan's time or columns. Undefined while there is nothing to show. */
  preview(context: PullContext<S>): Promise<SourcePreview | undefined>;
  /** Tests the connection and the columns. */
  inspect(context: PullContext<S>): Promise<Inspection>;
  survey(context: PullContext<S>, request: SurveyRequest): Promise<Survey<Piece>>;
  read(context: PullContext<S>, piece: Piece): Promise<ReadResult>;
}

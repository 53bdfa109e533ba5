import { canonicalCategory } from '../aggregates/profiles/spelling.js';
import type { Segment } from '../datasets/definition.js';
import type { Verdict } from '../detectors/verdict.js';

/** One thing that is followed from window to window: a column, in a segment or overall. No column means `volume`. */
export interface Series {
  column: string | null;
  segment: Segment | null;
}

export interface SeriesVerdicts extends Series {
  verdicts: Verdict[];
}

/** A series as tables hold it. Keys cannot be null, so the empty text, which no name can be, stands in. */
export interface SeriesFields {
  column: string;
  segmentColumn: string;
  segmentValue: string;
}

export function seriesFields({ column, segment }: Series): SeriesFields {
  return { column: column ?? '', segmentColumn: segment?.column ?? '', segmentValue: segment?.value ?? '' };
}

/** A value that release 0.1.0 stored as `1.0` or `True` is read as the segment that it is today. */
export function segmentOf({ segmentColumn, segmentValue }: Omit<SeriesFields, 'column'>): Segment | null {
  return segmentColumn ? { column: segmentColumn, value: canonicalCategory(segmentValue) } : null;
}

export function seriesOf(fields: SeriesFields): Series {
  return { column: fields.column || null, segment: segmentOf(fields) };
}

export function segmentKey(segment: Segment | null): string {
  return segment ? `${segment.column}\0${segment.value}` : '';
}

export function seriesKey({ column, segment }: Series): string {
  return `${column ?? ''}\0${segmentKey(segment)}`;
}

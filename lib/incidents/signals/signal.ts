import type { Condition } from '../incident.js';
import type { MeasureName } from './measures.js';

/** One number a window: a measure of a column (null for the row count), in a segment or the whole table. */
export interface Signal {
  measure: MeasureName;
  column: string | null;
  segment: Condition | null;
  /** The second column of a correlation. */
  partner?: string;
}

export const TABLE_ROWS: Signal = { measure: 'rows', column: null, segment: null };

/** No name or value holds a NUL, and none is empty. */
export function signalKey({ measure, column, segment, partner }: Signal): string {
  if (partner !== undefined) return `${measure}\0${column}\0${partner}`;
  return `${measure}\0${column ?? ''}${segment ? `\0${segment.column}\0${segment.value ?? ''}` : ''}`;
}

export function signalOf(key: string): Signal {
  const [measure, column, by, value] = key.split('\0');
  if (measure === 'correlation') return { measure, column, segment: null, partner: by };
  return { measure: measure as MeasureName, column: column || null, segment: by ? segmentOf(by, value) : null };
}

export const segmentOf = (column: string, value: string): Condition => ({ column, value: value || null });

export const whereKey = (where: Condition[]): string =>
  where
    .map(({ column, value }) => `${column}\0${value ?? ''}`)
    .sort()
    .join('\0');

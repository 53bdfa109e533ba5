import type { Column } from '../datasets/definition.js';
import type { Profile } from '../aggregates/profiles/profile.js';
import type { Span } from '../windows/calendar.js';
import type { Baseline, Measurement } from '../metrics/measurement.js';
import { scoreColumn, scoreVolume } from './score.js';

export interface ColumnSides {
  column: Column;
  current: Profile | undefined;
  baseline: Baseline | undefined;
  /** The baseline of `null_rate`. It can be a window whose cells are all missing, which other metrics pass over. */
  cellsBaseline: Baseline | undefined;
}

export interface VolumeSides {
  rows: number;
  baseline: { rowsPerWindow: number; span: Span } | undefined;
}

/** A series in one window, and what it is compared with. */
export type Sides = ColumnSides | VolumeSides;

export function scoreSides(sides: Sides, minRows: number): Measurement[] {
  return 'column' in sides ? scoreColumn({ ...sides, minRows }) : scoreVolume(sides);
}

/** The current side of `now` against the baseline of `then`, both of one series. */
export function againstBaselineOf(then: Sides, now: Sides): Sides {
  return 'column' in now
    ? { ...(then as ColumnSides), current: now.current }
    : { ...(then as VolumeSides), rows: now.rows };
}

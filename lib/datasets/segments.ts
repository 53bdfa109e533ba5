import type { Segment } from './definition.js';

/** The value of the segment whose rows have a blank or missing cell in its column. No category is empty. */
export const BLANK_SEGMENT = '';

/** How many segments count against the limit. Those of blanks do not: a table that is at the limit may gain a blank. */
export function segmentCount(slices: { segment: Segment | null }[]): number {
  const valued = slices.flatMap(({ segment }) => (segment && segment.value !== BLANK_SEGMENT ? [segment] : []));
  return new Set(valued.map(({ column, value }) => `${column}\0${value}`)).size;
}

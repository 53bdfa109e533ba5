import type { Series } from '../checks/series.js';
import { iso } from '../platform/clock.js';

export function datasetLink(publicUrl: string, dataset: string): string {
  return `${publicUrl}/#/datasets/${dataset}`;
}

/** The dashboard's view of what changed in a window. */
export function seriesLink(
  publicUrl: string,
  dataset: string,
  { column, segment }: Series,
  windowStart: number,
): string {
  const query = new URLSearchParams({
    window: iso(windowStart),
    ...(segment && { segmentColumn: segment.column, segmentValue: segment.value }),
  });
  return `${datasetLink(publicUrl, dataset)}/${column === null ? 'volume' : `columns/${encodeURIComponent(column)}`}?${query}`;
}

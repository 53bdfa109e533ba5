import { withQuery, type Query } from './api/client.js';
import type { Segment } from './api/shapes.js';
import { signal } from './signal.js';

export interface Route {
  path: string[];
  query: Partial<Record<string, string>>;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

const hashOf = ({ path, query }: Route): string => withQuery(`#/${path.map(encodeURIComponent).join('/')}`, query);

/** The key that a link brought, until it has been tried. */
export const offeredKey = signal<string | undefined>(undefined);

/** Reads the address. A key in it leaves the address bar and the tab's history at once. */
function readAddress(): Route {
  const [path, ...search] = location.hash.slice(1).split('?');
  const { key, ...query } = Object.fromEntries(new URLSearchParams(search.join('?')));
  const found = { path: path.split('/').filter(Boolean).map(decode), query };
  if (key !== undefined) {
    history.replaceState(null, '', hashOf(found));
    offeredKey.set(key);
  }
  return found;
}

export const route = signal(readAddress());
addEventListener('hashchange', () => route.set(readAddress()));

/** The present view, with some of its query changed. */
function hereWith(changes: Query): string {
  const { path, query } = route.get();
  return withQuery(hashOf({ path, query: {} }), { ...query, ...changes });
}

/** Leaves the page at once, where setting the hash would let it load again first. */
export function go(hash: string): void {
  history.pushState(null, '', hash);
  route.set(readAddress());
}

/** For filters, which belong in a shared link but should not each take a press of Back. */
export function adjust(changes: Query): void {
  history.replaceState(null, '', hereWith(changes));
  route.set(readAddress());
}

export function segmentQuery(segment: Segment | null): Query {
  return { segmentColumn: segment?.column, segmentValue: segment?.value };
}

export function segmentIn({ segmentColumn: column, segmentValue: value }: Route['query']): Segment | null {
  return column && value !== undefined ? { column, value } : null;
}

export function datasetLink(dataset: string, segment: Segment | null = null): string {
  return withQuery(`#/datasets/${encodeURIComponent(dataset)}`, segmentQuery(segment));
}

export const incidentLink = (id: string): string => `#/incidents/${encodeURIComponent(id)}`;

/** A column of a dataset, or for null its row count; as a whole or in one segment. */
export interface Series {
  dataset: string;
  column: string | null;
  segment: Segment | null;
}

export function seriesLink({ dataset, column, segment }: Series, window?: string): string {
  const page = column === null ? 'volume' : `columns/${encodeURIComponent(column)}`;
  return withQuery(`${datasetLink(dataset)}/${page}`, { window, ...segmentQuery(segment) });
}

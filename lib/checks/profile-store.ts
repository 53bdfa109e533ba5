import { LRUCache } from 'lru-cache';
import { lookback } from '../datasets/baseline-span.js';
import type { Definition, Segment } from '../datasets/definition.js';
import { giveWay } from '../platform/deadline.js';
import { groupBy } from '../platform/group-by.js';
import { columnType } from '../columns/catalog.js';
import { decodeBundle, laterAggregatesIn } from '../columns/encoding.js';
import { mergeOnThread } from '../ingest/batches/merge.js';
import type { CountedSlice } from '../ingest/counts.js';
import type { Span } from '../windows/calendar.js';
import { type DefinedProfiles, asDefined, storedNames } from './as-defined.js';
import { segmentKey } from './series.js';

export interface SegmentProfiles extends DefinedProfiles {
  segment: Segment | null;
  rows: number;
}

/** By segment key. */
export type Profiles = Map<string, SegmentProfiles>;

export type StoredSlice = Omit<CountedSlice, 'window'> & { summed?: boolean };

/** Gives the slices of the windows that start in a span, or, for null, of the reference data. */
export type SliceReader = (span: Span | null) => Promise<StoredSlice[]>;

/** Gives the same, added up. */
export type ProfileStore = (span: Span | null) => Promise<Profiles>;

/** A baseline that reaches past the previous window needs its windows again and again. */
const CACHE_BYTES = { near: 24 * 2 ** 20, far: 96 * 2 ** 20 };
/** The objects around a profile's table. */
const PROFILE_OVERHEAD_BYTES = 500;

function sizeOf(profiles: Profiles): number {
  let size = 1;
  for (const { bundle } of profiles.values()) {
    for (const profile of bundle.values())
      size += PROFILE_OVERHEAD_BYTES + columnType(profile.type).bytesInMemory(profile);
  }
  return size;
}

export function profileStore(read: SliceReader, definition: Definition): ProfileStore {
  const only = storedNames(definition);

  async function load(span: Span | null): Promise<Profiles> {
    const wanted = (await read(span)).filter(({ segment }) => !segment || definition.segments.includes(segment.column));
    const profiles: Profiles = new Map();
    for (const slices of groupBy(wanted, ({ segment }) => segmentKey(segment))) {
      const [{ segment }] = slices;
      const encoded = slices.map(({ bytes }) => bytes);
      // A lone rollup can hold more than `exactLimit` values, so it is merged like the slices it stands for.
      const bytes =
        slices.length === 1 && !slices[0].summed
          ? encoded[0]
          : await mergeOnThread(encoded, definition.exactLimit, only);
      await giveWay();
      const rows = slices.reduce((sum, slice) => sum + slice.rows, 0);
      const defined = asDefined(decodeBundle(bytes, only), laterAggregatesIn(bytes), rows, definition);
      profiles.set(segmentKey(segment), { segment, rows, ...defined });
    }
    return profiles;
  }

  const maxSize = lookback(definition) > 1 ? CACHE_BYTES.far : CACHE_BYTES.near;
  const cache = new LRUCache<string, Profiles, Span | null>({
    maxSize,
    // An entry that the cache would refuse is still worth keeping until the next window has used it.
    sizeCalculation: (profiles) => Math.min(sizeOf(profiles), maxSize / 3),
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context }) => load(context),
  });
  return (span) => cache.forceFetch(span ? `${span.start}/${span.end}` : 'reference', { context: span });
}

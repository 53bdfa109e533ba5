// A large file is counted a buffer at a time. Each buffer leaves a piece for every slice it touched; the pieces wait
// on disk and are merged once at the end. So neither memory nor the rank error grows with the file, in any row order.
import { appendFileSync, closeSync, openSync } from 'node:fs';
import { decodeProfile, encodeProfile } from '../../columns/profiles.js';
import { mergeEncodedAggregates } from '../../aggregates/catalog.js';
import { joinColumns } from '../../columns/encoding.js';
import { mergeProfiles, valuesIn } from '../../columns/profiles.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import type { CountedSlice } from '../counts.js';
import { readFully } from '../../formats/input.js';

/** Each column's profile, then the other aggregates: at hand, or in a file, with body n from `bounds[n]` to `bounds[n + 1]`. */
export type SlicePiece = { bodies: Uint8Array[] } | { path: string; bounds: number[] };

export interface PiecedSlice extends Omit<CountedSlice, 'bytes'> {
  pieces: SlicePiece[];
}

const WRITE_BYTES = 1 << 20;
/** The most values that one merge takes in. More are merged in tiers, each of which adds its own small error. */
const MERGE_VALUES = 2 ** 21;
const LEAST_FAN_IN = 8;

/** Appends pieces to one file. */
export class PieceFile {
  private size = 0;
  private written = 0;
  private held: Uint8Array[] = [];

  constructor(private readonly path: string) {}

  add(bodies: Uint8Array[]): SlicePiece {
    const bounds = [this.size, ...bodies.map((body) => (this.size += body.length))];
    this.held.push(...bodies);
    if (this.size - this.written >= WRITE_BYTES) this.flush();
    return { path: this.path, bounds };
  }

  flush(): void {
    appendFileSync(this.path, Buffer.concat(this.held), { mode: 0o600 });
    [this.held, this.written] = [[], this.size];
  }
}

/** The slices of all parts, with the pieces of equal ones joined: oldest window first, the whole before its segments. */
export function joinSlices(slices: PiecedSlice[]): PiecedSlice[] {
  if (slices.length <= 1) return slices;
  const joined = new Map<string, PiecedSlice>();
  for (const slice of slices) {
    const key = `${slice.window?.start}\0${slice.segment?.column ?? ''}\0${slice.segment?.value ?? ''}`;
    const known = joined.get(key);
    if (known) {
      known.rows += slice.rows;
      known.pieces.push(...slice.pieces);
    } else joined.set(key, slice);
  }
  return [...joined]
    .sort(([aKey, a], [bKey, b]) => (a.window?.start ?? 0) - (b.window?.start ?? 0) || (aKey < bKey ? -1 : 1))
    .map(([, slice]) => slice);
}

function mergeInTiers(sources: (() => Profile)[], limit: number): Profile {
  const merged: Profile[] = [];
  let group: Profile[] = [];
  let values = 0;
  for (const source of sources) {
    if (values >= MERGE_VALUES && group.length >= LEAST_FAN_IN) {
      merged.push(mergeProfiles(group, limit));
      [group, values] = [[], 0];
    }
    const profile = source();
    group.push(profile);
    values += valuesIn(profile);
  }
  if (merged.length === 0) return mergeProfiles(group, limit);
  merged.push(mergeProfiles(group, limit));
  return mergeInTiers(
    merged.map((profile) => () => profile),
    limit,
  );
}

export interface Finished {
  slices: CountedSlice[];
  /** Positions of the columns that a merge took past the limit. */
  summarised: number[];
}

/** Merges the pieces of each slice into its bundle, one column at a time. */
export function finishSlices(pieced: PiecedSlice[], names: string[], limit: number): Finished {
  const files = new Map<string, number>();
  const summarised = new Set<number>();
  function bodyOf(piece: SlicePiece, column: number): Uint8Array {
    if ('bodies' in piece) return piece.bodies[column];
    const { path, bounds } = piece;
    if (!files.has(path)) files.set(path, openSync(path, 'r'));
    const body = Buffer.allocUnsafe(bounds[column + 1] - bounds[column]);
    readFully(files.get(path) as number, bounds[column], body);
    return body;
  }
  function mergedBody(pieces: SlicePiece[], column: number): Uint8Array {
    if (pieces.length === 1) return bodyOf(pieces[0], column);
    const profile = mergeInTiers(
      pieces.map((piece) => () => decodeProfile(bodyOf(piece, column))),
      limit,
    );
    if (!profile.exact) summarised.add(column);
    return encodeProfile(profile);
  }
  try {
    const slices = pieced.map(({ window, segment, rows, pieces }) => {
      const others = pieces.map((piece) => bodyOf(piece, names.length));
      const bytes = joinColumns(
        names,
        names.map((_, column) => mergedBody(pieces, column)),
        others.length === 1 ? others[0] : mergeEncodedAggregates(others, limit),
      );
      return { window, segment, rows, bytes };
    });
    return { slices, summarised: [...summarised] };
  } finally {
    for (const file of files.values()) closeSync(file);
  }
}

import { crc32 } from 'node:zlib';
import { ByteReader, ByteWriter, CorruptProfileError } from '../aggregates/bytes.js';
import {
  type Aggregates,
  NO_AGGREGATES,
  decodeAggregates,
  encodeAggregates,
  mergeEncodedAggregates,
} from '../aggregates/catalog.js';
import { decodeProfile, encodeProfile, mergeProfiles } from './profiles.js';
import type { Bundle, Profile } from '../aggregates/profiles/profile.js';

export { CorruptProfileError };

/** Format 2 adds a block with the other kinds of aggregate. A slice without any is written in format 1. */
const [PROFILES_ONLY, WITH_AGGREGATES] = [1, 2];
const CHECKSUM_BYTES = 4;

/** The format: a version, the column names, each column's profile after its length, and a CRC-32 of all that. */
export function encodeBundle(bundle: Bundle, aggregates: Aggregates = {}): Uint8Array {
  return joinColumns([...bundle.keys()], [...bundle.values()].map(encodeProfile), encodeAggregates(aggregates));
}

/** With `only`, other columns are passed over unread. A name that the bundle lacks is left out. */
export function decodeBundle(bytes: Uint8Array, only?: readonly string[]): Bundle {
  const { columns } = splitColumns(bytes, only && new Set(only));
  return new Map(columns.map(([name, body]) => [name, decodeProfile(body)]));
}

/** What the same bytes hold beside the profiles. */
export function aggregatesIn(bytes: Uint8Array): Aggregates {
  return decodeAggregates(splitColumns(bytes, undefined).aggregates);
}

/** The same when it is called for. It keeps a copy of those bytes alone. */
export function laterAggregatesIn(bytes: Uint8Array): () => Aggregates {
  const { aggregates } = splitColumns(bytes, undefined);
  return decodeAggregates.bind(null, new Uint8Array(aggregates));
}

/** The same profiles beside other aggregates. */
export function withAggregates(bytes: Uint8Array, aggregates: Aggregates): Uint8Array {
  const { columns } = splitColumns(bytes, undefined);
  return joinColumns(
    columns.map(([name]) => name),
    columns.map(([, body]) => body),
    encodeAggregates(aggregates),
  );
}

/** A column whose numbers turned into text was counted both ways, and only the later way holds. */
function ofOneType(profiles: Profile[]): Profile[] {
  const later = profiles.filter(({ type }) => type !== 'numeric');
  return later.length > 0 ? later : profiles;
}

/** Merges each column over the parts that have it. One column is decoded at a time, which bounds the memory. */
export function mergeEncoded(parts: readonly Uint8Array[], limit: number, only?: readonly string[]): Uint8Array {
  const wanted = only && new Set(only);
  const split = parts.map((part) => splitColumns(part, wanted));
  const columns = new Map<string, Uint8Array[]>();
  for (const part of split) {
    for (const [name, body] of part.columns) {
      const bodies = columns.get(name);
      if (bodies) bodies.push(body);
      else columns.set(name, [body]);
    }
  }
  const sorted = [...columns].sort(([a], [b]) => (a < b ? -1 : 1));
  return joinColumns(
    sorted.map(([name]) => name),
    sorted.map(([, bodies]) => encodeProfile(mergeProfiles(ofOneType(bodies.map(decodeProfile)), limit))),
    mergeEncodedAggregates(
      split.map(({ aggregates }) => aggregates),
      limit,
    ),
  );
}

/** The same bytes, from what `encodeProfile` and `encodeAggregates` have already encoded. */
export function joinColumns(names: string[], bodies: Uint8Array[], aggregates: Uint8Array = NO_AGGREGATES): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(aggregates.length > 0 ? WITH_AGGREGATES : PROFILES_ONLY);
  writer.json(names);
  for (const body of bodies) writer.block(body);
  if (aggregates.length > 0) writer.block(aggregates);
  const content = writer.written();
  // A buffer of its own, so that it can be transferred between threads.
  const bytes = new Uint8Array(content.length + CHECKSUM_BYTES);
  bytes.set(content);
  new DataView(bytes.buffer).setUint32(content.length, crc32(content), true);
  return bytes;
}

interface Split {
  columns: [name: string, body: Uint8Array][];
  aggregates: Uint8Array;
}

function splitColumns(bytes: Uint8Array, wanted: Set<string> | undefined): Split {
  const length = bytes.length - CHECKSUM_BYTES;
  if (length < 1) throw new CorruptProfileError('they end too early');
  const content = new Uint8Array(bytes.buffer, bytes.byteOffset, length);
  const reader = new ByteReader(content);
  const version = reader.integer();
  if (version !== PROFILES_ONLY && version !== WITH_AGGREGATES) {
    throw new CorruptProfileError(`they are in format ${version}, and this release reads formats 1 and 2`);
  }
  if (new DataView(bytes.buffer, bytes.byteOffset).getUint32(length, true) !== crc32(content)) {
    throw new CorruptProfileError('their checksum does not match');
  }
  const columns = reader.texts().map((name): [string, Uint8Array] => [name, reader.block()]);
  const aggregates = version === WITH_AGGREGATES ? reader.block() : NO_AGGREGATES;
  reader.end();
  return { columns: wanted ? columns.filter(([name]) => wanted.has(name)) : columns, aggregates };
}

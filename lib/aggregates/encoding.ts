import { crc32 } from 'node:zlib';
import { ByteReader, ByteWriter, CorruptProfileError } from './bytes.js';
import { mergeProfiles } from './profiles/merge.js';
import { decodeProfile, encodeProfile } from './profiles/profile-bytes.js';
import type { Bundle } from './profiles/profile.js';

export { CorruptProfileError };

const VERSION = 1;
const CHECKSUM_BYTES = 4;

/** The format: a version, the column names, each column's profile after its length, and a CRC-32 of all that. */
export function encodeBundle(bundle: Bundle): Uint8Array {
  return joinColumns([...bundle.keys()], [...bundle.values()].map(encodeProfile));
}

/** With `only`, other columns are passed over unread. A name that the bundle lacks is left out. */
export function decodeBundle(bytes: Uint8Array, only?: readonly string[]): Bundle {
  return new Map(splitColumns(bytes, only && new Set(only)).map(([name, body]) => [name, decodeProfile(body)]));
}

/** Merges each column over the parts that have it. One column is decoded at a time, which bounds the memory. */
export function mergeEncoded(parts: readonly Uint8Array[], limit: number, only?: readonly string[]): Uint8Array {
  const wanted = only && new Set(only);
  const columns = new Map<string, Uint8Array[]>();
  for (const part of parts) {
    for (const [name, body] of splitColumns(part, wanted)) {
      const bodies = columns.get(name);
      if (bodies) bodies.push(body);
      else columns.set(name, [body]);
    }
  }
  const sorted = [...columns].sort(([a], [b]) => (a < b ? -1 : 1));
  return joinColumns(
    sorted.map(([name]) => name),
    sorted.map(([, bodies]) => encodeProfile(mergeProfiles(bodies.map(decodeProfile), limit))),
  );
}

/** The same bytes, from columns that `encodeProfile` has already encoded. */
export function joinColumns(names: string[], bodies: Uint8Array[]): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(VERSION);
  writer.json(names);
  for (const body of bodies) writer.block(body);
  const content = writer.written();
  // A buffer of its own, so that it can be transferred between threads.
  const bytes = new Uint8Array(content.length + CHECKSUM_BYTES);
  bytes.set(content);
  new DataView(bytes.buffer).setUint32(content.length, crc32(content), true);
  return bytes;
}

function splitColumns(bytes: Uint8Array, wanted: Set<string> | undefined): [name: string, body: Uint8Array][] {
  const length = bytes.length - CHECKSUM_BYTES;
  if (length < 1) throw new CorruptProfileError('they end too early');
  const content = new Uint8Array(bytes.buffer, bytes.byteOffset, length);
  const reader = new ByteReader(content);
  const version = reader.integer();
  if (version !== VERSION) {
    throw new CorruptProfileError(`they are in format ${version}, and this release reads format ${VERSION}`);
  }
  if (new DataView(bytes.buffer, bytes.byteOffset).getUint32(length, true) !== crc32(content)) {
    throw new CorruptProfileError('their checksum does not match');
  }
  const names = reader.json();
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string')) {
    throw new CorruptProfileError('the column names are garbled');
  }
  const columns = names.map((name): [string, Uint8Array] => [name, reader.block()]);
  reader.end();
  return wanted ? columns.filter(([name]) => wanted.has(name)) : columns;
}

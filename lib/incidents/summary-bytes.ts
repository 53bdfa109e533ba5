import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { breakdownKind } from '../aggregates/breakdown/kind.js';
import { ByteReader, ByteWriter } from '../aggregates/bytes.js';
import type { Checkpoint } from './finder.js';
import { EMPTY_WINDOW, type WindowSummary } from './signals/summary.js';

const pack = (value: unknown): Buffer => deflateRawSync(JSON.stringify(value));
/** Buffers under 4 KiB come from Node's pool, and most summaries fit one. */
const INFLATING = { chunkSize: 2048 };
const unpack = <T>(bytes: Uint8Array): T => JSON.parse(inflateRawSync(bytes, INFLATING).toString()) as T;

/** The bytes have no version of their own: raising `RULES_VERSION` has every summary made again. */
export function encodeSummary({ breakdown, ...rest }: WindowSummary): Uint8Array {
  const writer = new ByteWriter();
  writer.block(pack(rest));
  writer.block(breakdown ? breakdownKind.encode(breakdown) : new Uint8Array());
  return Uint8Array.from(writer.written());
}

/** The breakdown is decoded at its first use, since a search looks into few of those that it recalls. */
export function decodeSummary(bytes: Uint8Array): WindowSummary {
  const reader = new ByteReader(bytes);
  const [summary, encoded] = [unpack<WindowSummary>(reader.block()), reader.block()];
  if (encoded.length === 0) return summary;
  let breakdown: WindowSummary['breakdown'];
  const get = () => (breakdown ??= breakdownKind.decode(encoded));
  return Object.defineProperty(summary, 'breakdown', { get, enumerable: true });
}

export const EMPTY_SUMMARY = encodeSummary(EMPTY_WINDOW);

/** A copy, since zlib's own buffer is far larger and would go to another thread whole. */
export const encodeCheckpoint = (checkpoint: Checkpoint): Uint8Array => new Uint8Array(pack(checkpoint));

/** Most windows are uneventful, and have the checkpoint of the one before. Those share one. */
export function checkpointDecoder(): (bytes: Uint8Array) => Checkpoint {
  let last: { bytes: Uint8Array; checkpoint: Checkpoint } | undefined;
  return (bytes) => {
    if (!last || Buffer.compare(last.bytes, bytes) !== 0) last = { bytes, checkpoint: unpack<Checkpoint>(bytes) };
    return last.checkpoint;
  };
}

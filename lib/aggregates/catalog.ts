import { breakdownKind } from './breakdown/kind.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { comomentsKind } from './comoments/kind.js';
import type { AggregateKind, AggregateSettings, AuxiliaryColumn, WindowRows } from './kind.js';
import { outcomesKind } from './outcomes/kind.js';
import { predictionsKind } from './outcomes/predictions.js';
import { shapeKind } from './shape.js';

/** By the name under which they are stored. */
const KINDS = {
  breakdown: breakdownKind,
  comoments: comomentsKind,
  outcomes: outcomesKind,
  predictions: predictionsKind,
  shape: shapeKind,
};

type KindName = keyof typeof KINDS;

/** What is kept of a whole window beside its profiles. */
export type Aggregates = { [Name in KindName]?: ReturnType<(typeof KINDS)[Name]['decode']> };

export const AGGREGATE_KINDS = Object.entries(KINDS) as [KindName, AggregateKind<unknown>][];

function eachKind(make: (kind: AggregateKind<unknown>, name: KindName) => unknown): Aggregates {
  return Object.fromEntries(AGGREGATE_KINDS.map(([name, kind]) => [name, make(kind, name)])) as Aggregates;
}

export function auxiliaryColumns(settings: AggregateSettings): AuxiliaryColumn[] {
  return AGGREGATE_KINDS.flatMap(([, kind]) => kind.reads?.(settings) ?? []);
}

export function countAggregates(rows: WindowRows, limit: number, settings: AggregateSettings): Aggregates {
  return eachKind((kind) => kind.count(rows, limit, settings));
}

export function mergeAggregates(parts: Aggregates[], limit: number): Aggregates {
  return eachKind((kind, name) => {
    const own = parts.map((part) => part[name]).filter((part) => part !== undefined);
    return own.length < (kind.sparse ? 1 : parts.length) ? undefined : kind.merge(own, limit);
  });
}

export const NO_AGGREGATES = new Uint8Array();

/** Each kind's name, then its bytes after their length. Empty when there is none. */
export function encodeAggregates(aggregates: Aggregates): Uint8Array {
  const present = AGGREGATE_KINDS.filter(([name]) => aggregates[name] !== undefined);
  if (present.length === 0) return NO_AGGREGATES;
  const writer = new ByteWriter();
  writer.json(present.map(([name]) => name));
  for (const [name, kind] of present) writer.block(kind.encode(aggregates[name]));
  return writer.written();
}

export function decodeAggregates(bytes: Uint8Array): Aggregates {
  if (bytes.length === 0) return {};
  const reader = new ByteReader(bytes);
  const bodies = new Map(reader.texts().map((name) => [name, reader.block()]));
  reader.end();
  return eachKind((kind, name) => {
    const body = bodies.get(name);
    return body && kind.decode(body);
  });
}

export function mergeEncodedAggregates(parts: Uint8Array[], limit: number): Uint8Array {
  if (parts.every(({ length }) => length === 0)) return NO_AGGREGATES;
  return encodeAggregates(mergeAggregates(parts.map(decodeAggregates), limit));
}

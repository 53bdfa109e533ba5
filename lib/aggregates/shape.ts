import { ByteReader, ByteWriter, CorruptProfileError } from './bytes.js';
import type { AggregateKind } from './kind.js';

/** How a window's batches differed from the dataset's columns: by name, the rows of the batches that did. */
export interface Shape {
  /** Columns of the dataset that the data lacked. Their cells are counted as missing. */
  absent: Map<string, number>;
  /** Columns that the data had, and the dataset did not yet. */
  added: Map<string, number>;
}

const FORMAT = 1;

function addUp(parts: Map<string, number>[]): Map<string, number> {
  const sums = new Map<string, number>();
  for (const [name, rows] of parts.flatMap((part) => [...part])) sums.set(name, (sums.get(name) ?? 0) + rows);
  return sums;
}

/** It comes from a batch's column names, so no cells are counted for it. */
export const shapeKind: AggregateKind<Shape> = {
  sparse: true,
  count: () => undefined,
  sql: () => undefined,
  merge: (parts) => ({
    absent: addUp(parts.map((part) => part.absent)),
    added: addUp(parts.map((part) => part.added)),
  }),

  encode({ absent, added }) {
    const writer = new ByteWriter();
    writer.integer(FORMAT);
    for (const rows of [absent, added]) {
      const names = [...rows.keys()].sort();
      writer.json(names);
      for (const name of names) writer.integer(rows.get(name)!);
    }
    return writer.written();
  },

  decode(bytes) {
    const reader = new ByteReader(bytes);
    if (reader.integer() !== FORMAT) throw new CorruptProfileError('a shape is in an unknown format');
    const next = () => new Map(reader.texts().map((name) => [name, reader.integer()]));
    const shape = { absent: next(), added: next() };
    reader.end();
    return shape;
  },
};

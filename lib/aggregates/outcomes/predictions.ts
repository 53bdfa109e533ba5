import { crc32 } from 'node:zlib';
import { ByteReader, ByteWriter, CorruptProfileError } from '../bytes.js';
import type { AggregateKind } from '../kind.js';
import { type Cell, cellReader, valueReader } from './cells.js';
import { keyOf, modelColumns } from './model.js';
import { isScore } from './outcomes.js';

/** The rows that late labels are matched to. They travel with a slice, but are stored apart and for a limited time. */
export interface Predictions {
  rows: number;
  /** Rows that no label can be matched to. */
  withoutId: number;
  /** The same for the same rows, in whatever order. */
  digest: number;
  /** Each is the JSON of a `PredictionChunk`, in UTF-8. */
  chunks: Uint8Array[];
}

/** Some rows, by column. */
export type PredictionChunk = Record<'ids' | 'predictions' | 'labels' | 'scores', Cell[]>;

/** In characters. An entry of a PostgreSQL index holds about 2,700 bytes. */
export const LONGEST_ID = 255;

const VERSION = 1;
/** One statement stores a chunk. */
const CHUNK_ROWS = 20_000;
const DIGESTS = 2 ** 48;
const ROLES = ['id', 'prediction', 'label', 'score'] as const;

/** `readers` has one for each of `ROLES`. */
function collect<Row>(rows: Iterable<Row>, readers: ((row: Row) => Cell)[]): Predictions {
  const all: Predictions = { rows: 0, withoutId: 0, digest: 0, chunks: [] };
  const [idOf, predictionOf, labelOf, scoreOf] = readers;
  const emptyChunk = (): PredictionChunk => ({ ids: [], predictions: [], labels: [], scores: [] });
  let chunk = emptyChunk();
  function flush(): void {
    if (chunk.ids.length > 0) all.chunks.push(Buffer.from(JSON.stringify(chunk)));
    chunk = emptyChunk();
  }
  for (const row of rows) {
    const [written, prediction, label, given] = [idOf(row), predictionOf(row), labelOf(row), scoreOf(row)];
    const id = typeof written === 'string' && written.length <= LONGEST_ID ? written : null;
    const score = isScore(given) ? given : null;
    all.rows++;
    if (id === null) all.withoutId++;
    all.digest = (all.digest + crc32(`${id}\0${prediction}\0${label}\0${score}`)) % DIGESTS;
    chunk.predictions.push(prediction);
    chunk.labels.push(label);
    chunk.scores.push(score);
    if (chunk.ids.push(id) === CHUNK_ROWS) flush();
  }
  flush();
  return all;
}

export const predictionsKind: AggregateKind<Predictions> = {
  reads: ({ model }) => modelColumns(model, ['id']),

  count(rows, _limit, { model }) {
    if (model?.id === undefined) return undefined;
    return collect(
      Array<undefined>(rows.length).keys(),
      ROLES.map((role) => cellReader(rows, role)),
    );
  },

  sql(_profiles, _cell, _limit, { model, auxiliary }) {
    if (model?.id === undefined) return undefined;
    const keys = ROLES.map(keyOf).filter((key) => auxiliary.has(key));
    return {
      groupings: [keys],
      terms: [],
      read: ([groups]) =>
        collect(
          groups.flatMap((group) => Array<typeof group>(group.rows).fill(group)),
          ROLES.map((role) => valueReader(keys, keyOf(role))),
        ),
    };
  },

  merge: (parts) => ({
    rows: parts.reduce((sum, { rows }) => sum + rows, 0),
    withoutId: parts.reduce((sum, { withoutId }) => sum + withoutId, 0),
    digest: parts.reduce((sum, { digest }) => (sum + digest) % DIGESTS, 0),
    chunks: parts.flatMap(({ chunks }) => chunks),
  }),

  encode({ rows, withoutId, digest, chunks }) {
    const writer = new ByteWriter();
    writer.integers(Float64Array.of(VERSION, rows, withoutId, digest, chunks.length));
    for (const chunk of chunks) writer.block(chunk);
    return writer.written();
  },

  decode(bytes) {
    const reader = new ByteReader(bytes);
    const [version, rows, withoutId, digest, length] = reader.integers(5);
    if (version !== VERSION) throw new CorruptProfileError(`their predictions are in format ${version}`);
    const chunks = Array.from({ length }, () => reader.block());
    reader.end();
    return { rows, withoutId, digest, chunks };
  },
};

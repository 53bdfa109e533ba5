import type pg from 'pg';
import type { Dataset } from '../../datasets/dataset.js';
import { iso } from '../../platform/clock.js';
import { SHARE_SLICES } from '../../platform/locks.js';
import type { CountedSlice } from '../counts.js';
import type { NewBatch } from './store.js';

type Connection = pg.Pool | pg.PoolClient;

export const hasPredictions = (slices: CountedSlice[]): boolean => slices.some(({ predictions }) => predictions);

/**
 * Labels that are stored meanwhile wait for this transaction, or they would miss its windows. The dataset's row is
 * locked first, as by everyone who takes both locks.
 */
export async function holdOffLabels(connection: Connection, { id }: Dataset): Promise<void> {
  await connection.query('SELECT FROM datasets WHERE id = $1 FOR SHARE', [id]);
  await connection.query(SHARE_SLICES, [id]);
}

// A file or window that is read again, with the predictions that it had, keeps the late labels that were settled.
const INSERT_SET = `
  WITH inherited AS (
    UPDATE settled_outcomes SET "batchId" = $1
    WHERE "datasetId" = $2 AND "windowStart" = $3 AND task = $4 AND digest = $5 AND origin = $6 RETURNING 1)
  INSERT INTO prediction_sets ("batchId", "datasetId", "windowStart", task, digest, rows, "createdAt")
  SELECT $1, $2, $3, $4, $5, $7, $8 WHERE NOT EXISTS (SELECT FROM inherited) RETURNING id`;

const INSERT_CHUNK = `
  INSERT INTO predictions ("setId", position, "datasetId", id, prediction, label, score)
  SELECT $1, $3 + position, $2, id, prediction, label, score
  FROM json_to_record($4) AS chunk(ids text[], predictions text[], labels text[], scores float8[]),
    unnest(ids, predictions, labels, scores) WITH ORDINALITY AS cells(id, prediction, label, score, position)`;

/** Within the transaction that stores the batch. */
export async function insertPredictions(connection: Connection, dataset: Dataset, batch: NewBatch): Promise<void> {
  for (const { window, predictions } of batch.slices) {
    if (!window || !predictions) continue;
    const { digest, rows, chunks } = predictions;
    const { task } = dataset.definition.model!;
    const set = [batch.id, dataset.id, iso(window.start), task, digest, batch.origin, rows, iso(batch.createdAt)];
    const [stored] = (await connection.query<{ id: string }>(INSERT_SET, set)).rows;
    let position = 0;
    for (const chunk of stored ? chunks : []) {
      const values = [stored.id, dataset.id, position, new TextDecoder().decode(chunk)];
      position += (await connection.query(INSERT_CHUNK, values)).rowCount ?? 0;
    }
  }
}

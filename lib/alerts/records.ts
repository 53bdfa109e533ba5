// What the tables of alerts and of incidents have in common.
import { isDeepStrictEqual } from 'node:util';
import { executeBulk, updateIn } from '../platform/bulk-adapter.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';

export interface RecordTable<Stored> {
  name: 'alerts' | 'incidents';
  /** The one of the `decidedFields` that holds JSON. */
  jsonField: string;
  /** What is written once, when the record is made. */
  fixedFields(record: Stored): object;
  /** What is decided under the dataset's lock. The acknowledgement is left out, so that a run never overwrites one. */
  decidedFields(record: Stored): Record<string, unknown>;
}

/** The JSON field travels as a text: PostgreSQL stores JSON with a NUL or half a character, but cannot take it apart. */
async function insertRecords(tx: Transaction, name: string, jsonField: string, rows: Record<string, unknown>[]) {
  const plain = Object.keys(rows[0]).flatMap((field) => (field === jsonField ? [] : `"${field}"`));
  await executeBulk(
    tx,
    `INSERT INTO ${name} (${plain.join()}, ${jsonField})
     SELECT ${plain.join()}, (${jsonField} #>> '{}')::json FROM json_populate_recordset(NULL::${name}, $1)`,
    [JSON.stringify(rows.map((row) => ({ ...row, [jsonField]: JSON.stringify(row[jsonField]) })))],
  );
}

/** Inserts the records that had no state `before`, and updates those that differ from it. */
export async function saveRecords<Stored extends { id: string }>(
  tx: Transaction,
  table: RecordTable<Stored>,
  datasetId: string,
  revisions: [record: Stored, before: Stored | undefined][],
): Promise<void> {
  const created = revisions.flatMap(([record, before]) =>
    before ? [] : { id: record.id, datasetId, ...table.fixedFields(record), ...table.decidedFields(record) },
  );
  if (created.length > 0) await insertRecords(tx, table.name, table.jsonField, created);
  for (const [record, before] of revisions) {
    if (before && !isDeepStrictEqual(record, before))
      await updateIn(tx, table.name, ['id', record.id], table.decidedFields(record));
  }
}

/** Records that somebody has seen it. Repeating it keeps the first time, and without a note the earlier note. */
export async function acknowledgeRecord(
  { db, clock }: Pick<Context, 'db' | 'clock'>,
  table: RecordTable<unknown>['name'],
  id: string,
  note: string | undefined,
): Promise<void> {
  await db.pool.query(
    `UPDATE ${table} SET "acknowledgedAt" = coalesce("acknowledgedAt", $2), note = coalesce($3, note) WHERE id = $1`,
    [id, new Date(clock()), note],
  );
}

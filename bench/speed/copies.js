// Checking or uploading for each of thousands of datasets would take longer than all that is timed. So one dataset goes
// through the service, and its stored rows are copied to `copy-1`, `copy-2` and so on.
import { inParallel } from './client.js';

const COPIES_A_STATEMENT = 250;
/** Each keeps a core busy. */
const STATEMENTS_AT_ONCE = 2;

const ID = 'md5(n::text)::uuid';
const batchId = (column) => `md5(n || ${column}::text)::uuid`;
/** The values in which copy `n` differs, besides `datasetId`. */
const OWN_VALUES = {
  datasets: {
    id: ID,
    name: `'copy-' || n`,
    definition: `(definition::jsonb || jsonb_build_object('name', 'copy-' || n))::json`,
  },
  batches: { id: batchId('id') },
  slices: { batchId: batchId('"batchId"') },
};

async function insertOf({ sql }, original, table, condition) {
  const columns = await sql(`SELECT column_name AS name FROM information_schema.columns
    WHERE table_schema = current_schema AND table_name = '${table}' AND coalesce(column_default, '') NOT LIKE 'nextval%'`);
  const values = columns.map(({ name }) => ({ datasetId: ID, ...OWN_VALUES[table] })[name] ?? `"${name}"`);
  const [{ id }] = await sql(`SELECT id FROM datasets WHERE name = '${original}'`);
  // The lateral join keeps each copy's rows together, as a backfill would.
  return (numbers) => `WITH own AS MATERIALIZED (
      SELECT * FROM ${table} WHERE ${table === 'datasets' ? 'id' : '"datasetId"'} = '${id}' AND ${condition})
    INSERT INTO ${table} (${columns.map(({ name }) => `"${name}"`)})
    SELECT copied.* FROM unnest('{${numbers}}'::int[]) n, LATERAL (SELECT ${values} FROM own OFFSET 0) copied`;
}

/** Gives each copy in `numbers` the rows of `original` that meet the condition for their table. */
export async function copyRows(fleet, original, conditions, numbers, onProgress = () => {}) {
  const inserts = [];
  for (const [table, condition] of Object.entries(conditions))
    inserts.push(await insertOf(fleet, original, table, condition));
  const parts = [];
  for (let at = 0; at < numbers.length; at += COPIES_A_STATEMENT)
    parts.push(numbers.slice(at, at + COPIES_A_STATEMENT));
  let copied = 0;
  await inParallel(STATEMENTS_AT_ONCE, parts, async (part) => {
    // As a replica, PostgreSQL does not check the foreign key of each row.
    const settings = ['SET LOCAL session_replication_role = replica', 'SET LOCAL synchronous_commit = off'];
    await fleet.sql([...settings, ...inserts.map((insert) => insert(part))].join(';'));
    onProgress((copied += part.length));
  });
}

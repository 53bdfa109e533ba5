import type pg from 'pg';

export interface MatchedSet {
  setId: string;
  /** For `OutcomeParts.kept`. */
  json: string;
  /** The label batches that it took labels from. */
  labelBatches: string[] | null;
}

/** The rows of these prediction sets, each with its latest late label or else its own. */
export async function matchSets(client: pg.PoolClient, setIds: string[]): Promise<MatchedSet[]> {
  const { rows } = await client.query<MatchedSet>(
    `SELECT s.id AS "setId", matched.* FROM unnest($1::bigint[]) AS s(id), LATERAL (
       SELECT json_build_array(json_agg(p.prediction), json_agg(coalesce(l.label, p.label)), json_agg(p.score))::text AS json,
         array_agg(DISTINCT l."batchSeq") FILTER (WHERE l.label IS NOT NULL) AS "labelBatches"
       FROM predictions p LEFT JOIN LATERAL (
         SELECT label, "batchSeq" FROM labels WHERE "datasetId" = p."datasetId" AND id = p.id
         ORDER BY "batchSeq" DESC LIMIT 1) l ON true
       WHERE p."setId" = s.id HAVING count(*) > 0) matched`,
    [setIds],
  );
  return rows;
}

/**
 * For statements that look up many ids. Until PostgreSQL has analysed a new table it takes it for small, and would scan
 * it for every id.
 */
export const BY_INDEX = ['enable_seqscan = off', 'enable_bitmapscan = off', 'jit = off'];

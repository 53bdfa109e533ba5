import { z } from 'zod';
import { type Dataset, asDataset } from '../datasets/dataset.js';
import { definitionSchema } from '../datasets/definition.js';
import type { SearchState } from '../incidents/search-state.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { type Page, type PageRequest, pageOf, readCursor } from '../platform/paging.js';
import { runSchema } from './runs.js';

const stateSchema = z.object({
  status: z
    .enum(['failing', 'drift', 'missing', 'paused', 'waiting', 'ok'])
    .describe('`waiting` until a window has been checked.'),
  firingIncidents: z.number(),
  firingAlerts: z.number(),
  learning: z.boolean().describe('With so little history, only a very large change opens an incident.'),
  notBrokenDown: z
    .array(z.string())
    .describe('Columns by which an incident cannot name its rows: they have too many values, or are past the cap.'),
  lastRun: runSchema.pick({ id: true, status: true, error: true, createdAt: true, finishedAt: true }).nullable(),
  lastSuccessAt: z.string().nullable(),
  nextRunAt: z.string().nullable(),
  lastWindowStart: z.string().nullable().describe('The latest window that was checked.'),
  missingSince: z.string().nullable(),
  inferredColumns: z.array(z.string()),
});

/** Fields of an answer that a `PUT` may carry back, and that mean nothing there. */
export const answerFields = {
  state: stateSchema,
  warnings: z.array(z.string()),
  createdAt: z.string(),
  updatedAt: z.string(),
};

export const datasetSchema = definitionSchema.extend(answerFields);
export type DatasetAnswer = z.infer<typeof datasetSchema>;

interface Facts {
  id: string;
  failures: number;
  firingAlerts: number;
  firingIncidents: number;
  search: SearchState | null;
  lastRun: { id: string; status: 'queued'; error: string | null; createdAt: string; finishedAt: string | null } | null;
  lastSuccessAt: Date | null;
  nextRunAt: Date | null;
  lastWindowStart: Date | null;
  missingSince: Date | null;
}

function statusOf(facts: Facts, { definition }: Dataset): DatasetAnswer['state']['status'] {
  if (facts.failures > 0) return 'failing';
  if (facts.firingAlerts > 0) return 'drift';
  if (definition.paused) return 'paused';
  if (facts.missingSince) return 'missing';
  if (facts.firingIncidents > 0) return 'drift';
  return facts.lastWindowStart ? 'ok' : 'waiting';
}

export async function presentDatasets(
  { db }: Pick<Context, 'db'>,
  datasets: Dataset[],
  warnings: string[] = [],
): Promise<DatasetAnswer[]> {
  const { rows } = await db.pool.query<Facts>(
    `SELECT s."datasetId" AS id, s.failures, s."lastSuccessAt", s."nextRunAt", s."missingSince", s."incidentSearch" AS search,
       (SELECT count(*)::int FROM incidents WHERE "datasetId" = s."datasetId" AND status = 'firing') AS "firingIncidents",
       (SELECT count(*)::int FROM alerts WHERE "datasetId" = s."datasetId" AND status = 'firing') AS "firingAlerts",
       (SELECT max("windowStart") FROM window_checks WHERE "datasetId" = s."datasetId") AS "lastWindowStart",
       (SELECT to_json(r) FROM (SELECT id, status, error, "createdAt", "finishedAt" FROM runs
         WHERE "datasetId" = s."datasetId" ORDER BY seq DESC LIMIT 1) r) AS "lastRun"
     FROM dataset_states s WHERE s."datasetId" = ANY($1)`,
    [datasets.map(({ id }) => id)],
  );
  const factsOf = new Map(rows.map((facts) => [facts.id, facts]));
  return datasets.flatMap((dataset) => {
    const facts = factsOf.get(dataset.id);
    if (!facts) return [];
    const { lastRun } = facts;
    const state = {
      status: statusOf(facts, dataset),
      firingIncidents: facts.firingIncidents,
      firingAlerts: facts.firingAlerts,
      learning: facts.search?.learning ?? true,
      notBrokenDown: facts.search?.notBrokenDown ?? [],
      lastRun: lastRun && {
        ...lastRun,
        createdAt: iso(new Date(lastRun.createdAt)),
        finishedAt: lastRun.finishedAt && iso(new Date(lastRun.finishedAt)),
      },
      lastSuccessAt: isoOrNull(facts.lastSuccessAt),
      nextRunAt: isoOrNull(facts.nextRunAt),
      lastWindowStart: isoOrNull(facts.lastWindowStart),
      missingSince: isoOrNull(facts.missingSince),
      inferredColumns: dataset.learned.inferred,
    };
    return {
      ...dataset.definition,
      weekStart: dataset.definition.weekStart ?? 'monday',
      onSchemaChange: dataset.definition.onSchemaChange ?? 'refuse',
      state,
      warnings,
      createdAt: iso(dataset.createdAt),
      updatedAt: iso(dataset.updatedAt),
    };
  });
}

/** By name. */
export async function listDatasets(
  context: Pick<Context, 'db'>,
  names: string[] | undefined,
  { limit, cursor }: PageRequest,
): Promise<Page<DatasetAnswer>> {
  const rows = await context.db.prisma.dataset.findMany({
    where: { name: { in: names, gt: readCursor(cursor, z.string()) } },
    orderBy: { name: 'asc' },
    take: limit + 1,
  });
  const page = pageOf(rows, limit, ({ name }) => name, asDataset);
  return { ...page, items: await presentDatasets(context, page.items) };
}

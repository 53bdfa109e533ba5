import type { Context } from '../../lib/platform/context.js';
import type { Gauge, Row } from './prometheus.js';

const DATASETS = `
  SELECT d.name AS dataset,
         extract(epoch FROM $1 - coalesce(s."lastSuccessAt", d."createdAt"))::float8 AS age,
         extract(epoch FROM r."finishedAt" - r."startedAt")::float8 AS duration,
         (r.status = 'failed')::int AS failed,
         (SELECT count(*) FROM alerts WHERE "datasetId" = d.id AND status = 'firing') AS firing,
         (SELECT count(*) FROM incidents WHERE "datasetId" = d.id AND status = 'firing') AS incidents
  FROM datasets d
  LEFT JOIN dataset_states s ON s."datasetId" = d.id
  LEFT JOIN LATERAL (
    SELECT status, "startedAt", "finishedAt" FROM runs
    WHERE "datasetId" = d.id AND "finishedAt" IS NOT NULL ORDER BY seq DESC LIMIT 1
  ) r ON true
  ORDER BY d.name`;

const CHANNELS = `
  SELECT coalesce(c.name, d.channel) AS channel,
         count(*) FILTER (WHERE d.status = 'failed') AS failed,
         count(*) FILTER (WHERE d.status = 'pending') AS pending,
         coalesce(extract(epoch FROM $1 - min(d."createdAt") FILTER (WHERE d.status = 'pending')), 0)::float8 AS age
  FROM channels c
  FULL JOIN (SELECT channel, status, "createdAt" FROM deliveries WHERE status IN ('pending', 'failed')) d
    ON d.channel = c.name
  GROUP BY 1 ORDER BY 1`;

/** A warning may quote a NUL or half a surrogate pair, which PostgreSQL stores as JSON but refuses to take apart. */
const READABLE_RESULTS = String.raw`replace(replace(c.results::text, '\u0000', '\u0020'), '\ud', '\u1')::json`;

/** OFFSET 0 keeps the planner to two index probes a dataset, however long its history. */
const SCORES = `
  SELECT d.name AS dataset, c."column", v.metric, v.value, v.threshold
  FROM (SELECT id, name FROM datasets ORDER BY name) d,
  LATERAL (
    SELECT "column", results FROM column_results
    WHERE "datasetId" = d.id AND "segmentColumn" = '' AND "windowStart" = (
      SELECT max("windowStart") FROM column_results WHERE "datasetId" = d.id AND "segmentColumn" = ''
    )
    OFFSET 0
  ) c,
  LATERAL json_to_recordset(${READABLE_RESULTS}) AS v(metric text, value float8, threshold float8)
  WHERE v.value IS NOT NULL`;

/** Undefined when the queue does not answer, which is when the other figures matter most. */
async function queueRows({ queue }: Context): Promise<Row[] | undefined> {
  const depth = await queue.depth().catch(() => undefined);
  return depth ? Object.entries(depth).map(([kind, jobs]) => ({ kind, jobs })) : undefined;
}

function gaugesOver(rows: Row[], labels: string[], list: [name: string, field: string, help: string][]): Gauge[] {
  return list.map(([name, field, help]) => ({ name: `driftline_${name}`, help, rows, labels, field }));
}

/** The state of the whole service. It is read, not counted in memory, so every API process gives the same answer. */
export async function readGauges(context: Context, withScores: boolean): Promise<Gauge[]> {
  const select = async (sql: string, ...values: Date[]) => (await context.db.pool.query<Row>(sql, values)).rows;
  const now = new Date(context.clock());
  const [queue, datasets, channels, scores] = await Promise.all([
    queueRows(context),
    select(DATASETS, now),
    select(CHANNELS, now),
    withScores ? select(SCORES) : [],
  ]);
  return [
    ...gaugesOver([{ up: queue ? 1 : 0 }], [], [['queue_up', 'up', 'Whether the queue answers.']]),
    ...gaugesOver(queue ?? [], ['kind'], [['queue_depth', 'jobs', 'Jobs that wait or run.']]),
    ...gaugesOver(
      datasets,
      ['dataset'],
      [
        ['last_success_age_seconds', 'age', 'Time since the last successful run, or since registration without one.'],
        ['run_duration_seconds', 'duration', 'How long the latest finished run took.'],
        ['run_failed', 'failed', 'Whether the latest finished run failed.'],
        ['incidents_firing', 'incidents', 'Incidents that are firing.'],
        ['alerts_firing', 'firing', 'Alerts that are firing.'],
      ],
    ),
    ...gaugesOver(
      channels,
      ['channel'],
      [
        ['deliveries_failed', 'failed', 'Deliveries that failed for good and were not replayed.'],
        ['deliveries_pending', 'pending', 'Deliveries that wait for an attempt.'],
        ['deliveries_pending_age_seconds', 'age', 'Age of the oldest pending delivery.'],
      ],
    ),
    ...gaugesOver(
      scores,
      ['dataset', 'column', 'metric'],
      [
        ['score', 'value', 'The value of a metric in the latest checked window.'],
        ['score_threshold', 'threshold', 'The threshold that applied to it.'],
      ],
    ),
  ];
}

import { datasetLink } from '../alerts/links.js';
import type { Dataset } from '../datasets/dataset.js';
import { iso } from '../platform/clock.js';
import type { Transaction } from '../platform/database.js';
import { TYPES_WITH_RECOVERIES } from './channels/catalog.js';
import type { Message } from './message.js';
import { post } from './outbox.js';

interface Recovery {
  dataset: Dataset;
  runId: string;
  publicUrl: string;
  now: number;
}

/**
 * Ends an announced `run.failed` on the channels whose receivers keep it open. It goes to those that were sent the
 * failure, whether or not the dataset still names them, and no silence holds it back.
 */
export async function postRecovery(tx: Transaction, { dataset, runId, publicUrl, now }: Recovery): Promise<void> {
  const latest = await tx.$queryRaw<{ channel: string; type: string }[]>`
    SELECT DISTINCT ON (d.channel) d.channel, d.type FROM deliveries d JOIN channels c ON c.name = d.channel
    WHERE c.type = ANY(${TYPES_WITH_RECOVERIES}) AND d."datasetId" = ${dataset.id}::uuid
      AND d.type IN ('run.failed', 'run.recovered')
    ORDER BY d.channel, d.seq DESC`;
  const channels = latest.filter(({ type }) => type === 'run.failed').map(({ channel }) => channel);
  const { name } = dataset;
  const data = { dataset: name, runId, url: datasetLink(publicUrl, name), summary: `Runs of ${name} succeed again.` };
  const message: Message = { type: 'run.recovered', timestamp: iso(now), data };
  await post(tx, { channels, datasetId: dataset.id, runId, message, now });
}

import { type Silencer, loadSilencer } from '../alerts/silences.js';
import type { Dataset } from '../datasets/dataset.js';
import { channelsBySend } from '../notify/channel-store.js';
import type { Message } from '../notify/message.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';

/** What a message is sent for, and who may get it. The run is null when a person's request caused it. */
export interface Occasion<RunId = string> {
  dataset: Dataset;
  runId: RunId;
  publicUrl: string;
  now: number;
  /** The dataset's channels by what they are sent. Both are empty for a run that sends no messages. */
  channels: { alerts: string[]; incidents: string[] };
  isSilenced: Silencer;
}

export interface Notice {
  channels: string[];
  message: Message;
}

export async function occasionOf<RunId>(
  { clock, config }: Pick<Context, 'clock' | 'config'>,
  tx: Transaction,
  dataset: Dataset,
  { id: runId, notify }: { id: RunId; notify: boolean },
): Promise<Occasion<RunId>> {
  const now = clock();
  const names = notify ? dataset.definition.channels : [];
  const isSilenced = names.length > 0 ? await loadSilencer(tx, dataset.name, now) : () => false;
  return { dataset, runId, publicUrl: config.publicUrl, now, channels: await channelsBySend(tx, names), isSilenced };
}

import type { Context } from '../platform/context.js';
import type { Channel } from '../platform/generated/client.js';
import { channelType, type ChannelSettings } from './channels/catalog.js';
import type { Attempt, Outcome } from './channels/channel-type.js';
import { oneLine } from './wording/entry.js';

export const ATTEMPT_TIMEOUT_MS = 15_000;

/** A channel's full settings, or undefined when they were sealed with another secret key. */
export function openSettings({ vault }: Pick<Context, 'vault'>, channel: Channel): ChannelSettings | undefined {
  try {
    return JSON.parse(vault.open(channel.secrets)) as ChannelSettings;
  } catch {
    return undefined;
  }
}

/** Makes one attempt, within the time limit. Whatever goes wrong is an outcome, never an exception. */
export async function send(
  context: Pick<Context, 'config' | 'vault' | 'log'>,
  channel: Channel,
  attempt: Omit<Attempt, 'signal'>,
  stop?: AbortSignal,
): Promise<Outcome> {
  const settings = openSettings(context, channel);
  if (!settings) {
    const answer = 'The channel cannot be decrypted. Restore DRIFTLINE_SECRET_KEY, or PUT the channel again.';
    return { status: 'deferred', answer };
  }
  const limit = new AbortController();
  const timeOut = (): void => limit.abort(new Error(`timed out, no answer in ${ATTEMPT_TIMEOUT_MS / 1000} seconds`));
  const timer = setTimeout(timeOut, ATTEMPT_TIMEOUT_MS);
  const signal = stop ? AbortSignal.any([stop, limit.signal]) : limit.signal;
  try {
    const outcome = await channelType(settings).send(settings, { ...attempt, signal }, context.config);
    return { ...outcome, answer: oneLine(outcome.answer) };
  } catch (err) {
    context.log.error({ err, channel: channel.name, delivery: attempt.id }, 'could not prepare a message');
    return { status: 'deferred', answer: 'Driftline could not prepare the message. Its log has the cause.' };
  } finally {
    clearTimeout(timer);
  }
}

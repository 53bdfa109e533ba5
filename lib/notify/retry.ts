import type { Outcome } from './channels/channel-type.js';
import { HOUR_MS } from '../windows/durations.js';

/** The wait doubles from a moment, which covers a dropped connection, to a pace that a long outage can bear. */
const FIRST_WAIT_MS = 2000;
const LONGEST_WAIT_MS = HOUR_MS;
/** The longest `Retry-After` that is obeyed, so that one wrong header cannot use up the retry period. */
const LONGEST_RETRY_AFTER_MS = 24 * HOUR_MS;

/** Long enough to outlast a weekend. */
export const RETRY_PERIOD_MS = 72 * HOUR_MS;

export type Step = { status: 'delivered' | 'failed' } | { status: 'pending'; retryAt: number; restUntil?: number };

/** When a `Retry-After` header, in seconds or as a date, lets us call again. */
function restUntil(header: string | undefined, now: number): number | undefined {
  if (header === undefined) return undefined;
  const until = /^\d+(\.\d+)?$/.test(header) ? now + Math.ceil(Number(header) * 1000) : Date.parse(header);
  return until > now ? Math.min(until, now + LONGEST_RETRY_AFTER_MS) : undefined;
}

/** What follows an attempt. `attempts` includes it, and `jitter` is a random number from 0 to 1. */
export function nextDeliveryStep(
  outcome: Outcome,
  { attempts, giveUpAt }: { attempts: number; giveUpAt: number },
  now: number,
  jitter: number,
): Step {
  if (outcome.status === 'delivered') return { status: 'delivered' };
  if (outcome.status === 'refused' || now >= giveUpAt) return { status: 'failed' };
  const wait = Math.min(FIRST_WAIT_MS * 2 ** (attempts - 1), LONGEST_WAIT_MS);
  const jittered = now + Math.round((wait * (1 + jitter)) / 2);
  const rest = restUntil(outcome.retryAfter, now);
  return { status: 'pending', retryAt: Math.max(jittered, rest ?? 0), restUntil: rest };
}

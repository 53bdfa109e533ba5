import { randomUUID } from 'node:crypto';
import type { Context } from '../platform/context.js';

/** How long the channel of a killed worker stays blocked. */
const LEASE_SECONDS = 6;
const RENEW_MS = 1000;
/** Shorter than the lease, so that a worker cut off from the database stops before another can start. */
const TRUST_MS = 5000;

/**
 * Runs `work` as the channel's only sender, or returns false when it has one or does not exist. `lost` fires when
 * that can no longer be vouched for. A lease, unlike a lock, ties up no connection while a receiver hangs.
 * It runs on the database's clock, the one that all workers share.
 */
export async function asOnlySender(
  { db, log }: Pick<Context, 'db' | 'log'>,
  channel: string,
  work: (lost: AbortSignal) => Promise<void>,
): Promise<boolean> {
  const token = randomUUID();
  const lost = new AbortController();
  let trust: NodeJS.Timeout | undefined;
  let ended = false;

  async function hold(condition: string): Promise<boolean> {
    const askedAt = performance.now();
    const { rowCount } = await db.pool.query(
      `UPDATE channels SET "leaseToken" = $2, "leasedUntil" = now() + make_interval(secs => $3)
       WHERE name = $1 AND (${condition})`,
      [channel, token, LEASE_SECONDS],
    );
    if (!rowCount || ended) return false;
    clearTimeout(trust);
    trust = setTimeout(() => lost.abort(), askedAt + TRUST_MS - performance.now());
    return true;
  }

  if (!(await hold('"leasedUntil" IS NULL OR "leasedUntil" < now()'))) return false;
  const renewal = setInterval(() => {
    hold('"leaseToken" = $2').then(
      (held) => held || lost.abort(),
      (err: unknown) => log.warn({ err, channel }, 'could not renew the lease on a channel'),
    );
  }, RENEW_MS);
  try {
    await work(lost.signal);
    return true;
  } finally {
    ended = true;
    clearInterval(renewal);
    clearTimeout(trust);
    const data = { leaseToken: null, leasedUntil: null };
    await db.prisma.channel.updateMany({ where: { name: channel, leaseToken: token }, data });
  }
}

// Workers compact once an hour and only old batches, so this has a service of its own, whose clock is in the past.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, test } from 'vitest';
import { randomFrom } from '../../bench/detection/random.js';
import { withConnection } from '../../lib/platform/pool.js';
import { startDriftline } from '../support/command.js';
import { query } from '../support/database.js';
import { testService, until } from '../support/service.js';
import { ramp, rowsIn, week, weekly } from '../support/weeks.js';
import { KILLS, SEED, SETTINGS } from './fleet.js';

/** Each is a new worker and its own batches, so there are fewer than of the others. */
const ROUNDS = Math.ceil(KILLS / 5);
const WEEKS_A_ROUND = 3;
const BATCHES = 20;
const FIRST_WEEK = -WEEKS_A_ROUND * (ROUNDS + 1);

const SEGMENTED = { segments: ['city'], exactLimit: 100 };

const [struck, calm] = await Promise.all([
  testService({ now: week(1), roles: ['api'] }),
  testService({ now: week(1) }),
]);
const { databaseUrl } = struck.config;
const names = [await weekly(struck, SEGMENTED), await weekly(calm, SEGMENTED)];

let worker;
afterAll(() => worker?.stop('SIGKILL'));

/** Every batch has rows in each of the round's weeks. */
async function upload(round: number) {
  for (let batch = 0; batch < BATCHES; batch++) {
    const rows = Array.from({ length: WEEKS_A_ROUND }, (_, n) =>
      rowsIn(FIRST_WEEK + round * WEEKS_A_ROUND + n, {
        x: ramp(batch / 7 + 9 * n, 12),
        city: ramp(0, 12).map((_, row) => ['Oslo', 'Lima', null][(row + batch) % 3]),
      }),
    ).flat();
    await Promise.all([struck.upload(names[0], rows), calm.upload(names[1], rows)]);
  }
}

async function startWorker(round: number) {
  const env = { ...SETTINGS, DATABASE_URL: databaseUrl, DRIFTLINE_RETAIN_BATCH_DAYS: '1' };
  await struck.context.queue.add('upkeep', `retention-${round}`, { chore: 'retention' });
  worker = startDriftline(['worker'], { env });
}

const crowdedWindows = async () =>
  (await query(databaseUrl, `SELECT FROM slices WHERE "segmentColumn" = '' GROUP BY "windowStart" HAVING count(*) > 1`))
    .length;

/** Resolves once a transaction has begun to write a window's sum, or no window is left to compact. */
function compacting() {
  const sql = `SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'batches'::regclass AND mode = 'RowExclusiveLock'
                                AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
                 OR NOT EXISTS (SELECT FROM slices WHERE "segmentColumn" = '' GROUP BY "windowStart" HAVING count(*) > 1) AS due`;
  return withConnection(databaseUrl, (client) => until(async () => (await client.query(sql)).rows[0].due));
}

/** A new worker spends its first window starting threads, so kills are timed from the end of that. */
async function oneCompacted(crowded: number) {
  await until(async () => (await crowdedWindows()) < crowded);
}

const rowsBySegment = (url: string) =>
  query(
    url,
    'SELECT "windowStart", "segmentColumn", "segmentValue", sum(rows) FROM slices GROUP BY 1, 2, 3 ORDER BY 1, 2, 3',
  );

test(
  `${ROUNDS} kills during the compaction of batches lose no row and count none twice`,
  async () => {
    await upload(0);
    await startWorker(0);
    await oneCompacted(WEEKS_A_ROUND);
    const started = performance.now();
    await until(async () => (await crowdedWindows()) === 0);
    const takesMs = performance.now() - started;
    await worker.stop();

    const random = randomFrom(SEED);
    let cutShort = 0;
    for (let round = 1; round <= ROUNDS; round++) {
      await upload(round);
      const crowded = await crowdedWindows();
      await startWorker(round);
      // The first kill comes at once, so that even a short run cuts one short.
      if (round === 1) await compacting();
      else await oneCompacted(crowded).then(() => sleep(random() * takesMs));
      await worker.stop('SIGKILL');
      if ((await crowdedWindows()) > 0) cutShort++;
      expect(await rowsBySegment(databaseUrl), `round ${round}`).toEqual(await rowsBySegment(calm.config.databaseUrl));
    }
    console.log({ kills: ROUNDS, cutShort });
    expect(cutShort).toBeGreaterThan(0);

    await startWorker(ROUNDS + 1);
    await until(async () => (await crowdedWindows()) === 0);
    const [after, undisturbed] = await Promise.all(
      [struck, calm].map(async (service, at) => {
        await service.run(names[at]);
        return [
          ...(await service.results(names[at])),
          ...(await service.results(names[at], { segmentColumn: 'city' })),
        ];
      }),
    );
    expect(undisturbed.some(({ value }) => value > 0)).toBe(true);
    expect(after).toEqual(undisturbed);
    expect(await struck.list(`/v1/datasets/${names[0]}/batches`)).toHaveLength(-FIRST_WEEK);
  },
  300_000 + ROUNDS * 30_000,
);

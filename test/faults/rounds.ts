import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { randomFrom } from '../../bench/detection/random.js';
import { withConnection } from '../../lib/platform/pool.js';
import { WORKERS } from './fleet.js';
import { DATASETS, check, supply } from './workload.js';

const KILLS = [
  ['api', 'upload'],
  ['worker', 'run'],
  ['workers', 'delivery'],
  ['api', 'run'],
  ['worker', 'run'],
  ['api', 'upload'],
  ['workers', 'delivery'],
];
const MOMENTS = ['upload', 'run', 'delivery'];
const KILLS_BETWEEN_RESTARTS = 5;

/** Each round is one dataset's next step, and the fault that strikes it. Datasets take turns. */
export function planRounds(seed: number, kills: number) {
  const random = randomFrom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const names = Object.keys(DATASETS);
  const faults = Array.from({ length: kills }, (_, index) => {
    const kill = KILLS[index % KILLS.length];
    if (index % KILLS_BETWEEN_RESTARTS !== 2) return [kill];
    const victim = ['killed postgres', 'redis', 'stopped postgres', 'redis'][
      Math.floor(index / KILLS_BETWEEN_RESTARTS) % 4
    ];
    return [kill, [victim, pick(MOMENTS)]];
  }).flat();
  return faults.map(([victim, moment], index) => {
    const dataset = names[index % names.length];
    const step = { dataset, number: Math.floor(index / names.length), seed: 1 + Math.floor(random() * 2 ** 30) };
    // Files are not uploaded: what takes their rows in is a worker.
    const reading = dataset === 'files' && moment === 'upload';
    return {
      ...step,
      victim: reading && victim === 'api' ? 'workers' : victim,
      moment: reading ? 'reading' : moment,
      chance: random(),
    };
  });
}

async function playTimed(fleet, world, round) {
  const start = performance.now();
  await supply(fleet, world, round);
  const uploadMs = performance.now() - start;
  await check(fleet, round);
  const [{ runMs }] = await fleet.sql(
    `SELECT extract(epoch FROM "finishedAt" - "startedAt")::float8 * 1000 AS "runMs" FROM runs
     WHERE "windowsChecked" > 0 ORDER BY "finishedAt" DESC LIMIT 1`,
  );
  return { ...round, uploadMs, runMs };
}

/** Plays the rounds in turn, without faults. Promises each with the times of its upload and run, to aim a fault by. */
export function playUndisturbed(fleet, world, rounds) {
  let last = Promise.resolve();
  return rounds.map((round) => (last = last.then(() => playTimed(fleet, world, round))));
}

const CHECKING = `
  SELECT application_name AS name FROM pg_locks JOIN pg_stat_activity USING (pid), datasets d,
    LATERAL hashtextextended(d.id::text, 1) AS lock
  WHERE d.name = $1 AND locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = lock`;
const READING = `
  SELECT FROM run_tasks t JOIN runs r ON r.id = t."runId" JOIN datasets d ON d.id = r."datasetId"
  WHERE d.name = $1 AND t.status = 'pending' AND t.position > 0 AND t.attempts > 0`;

/** The first row that `sql` gives while the round lasts. */
function watch(fleet, sql: string, dataset: string, over: AbortSignal) {
  return withConnection(fleet.databaseUrl, async (client) => {
    while (!over.aborted) {
      const { rows } = await client.query({ name: 'watch', text: sql, values: [dataset] });
      if (rows.length > 0) return rows[0];
      await sleep(8);
    }
  });
}

/** Resolves at the round's random moment, or at its end if the moment was missed. Names the worker that is checking. */
async function awaitMoment(fleet, { calls }, { moment, dataset, chance, uploadMs, runMs }, over: AbortSignal) {
  if (moment === 'upload') return sleep(chance * uploadMs);
  if (moment === 'delivery') {
    // The call may come just after the run's end. The receiver answers within 50 ms, so kills fall on both sides of that.
    const late = new Promise((resolve) => over.addEventListener('abort', () => resolve(sleep(500))));
    await Promise.race([once(calls, dataset), late]);
    return sleep(chance * 70);
  }
  const found = await watch(fleet, moment === 'run' ? CHECKING : READING, dataset, over);
  await sleep(chance * runMs * (moment === 'run' ? 1 : 0.3));
  return found?.name;
}

function strike(fleet, { victim, chance }, checker?: string) {
  // Without Redis, its turns go to PostgreSQL.
  if (victim === 'redis') return fleet.backend === 'redis' ? fleet.restartRedisEmpty() : fleet.restartPostgres('stop');
  if (victim.endsWith('postgres')) return fleet.restartPostgres(victim === 'killed postgres' ? 'kill' : 'stop');
  if (victim === 'worker') return fleet.killAndReplace([checker ?? WORKERS[Math.floor(chance * WORKERS.length)]]);
  return fleet.killAndReplace(victim === 'api' ? ['api'] : WORKERS);
}

/**
 * Plays the rounds with their faults. A round begins as soon as the last victim is back, so its fault also strikes
 * the other datasets while they recover. Resolves with the answers to all uploads.
 */
export async function playWithFaults(fleet, world, rounds) {
  const underWay = new Map();
  const answers = [];
  for await (const round of rounds) {
    await underWay.get(round.dataset);
    const over = new AbortController();
    const step = supply(fleet, world, round).then((uploads) => {
      answers.push(...uploads.map((answer) => ({ ...answer, dataset: round.dataset })));
      return check(fleet, round);
    });
    underWay.set(round.dataset, step);
    void step.catch(() => {}).then(() => over.abort());
    await strike(fleet, round, await awaitMoment(fleet, world, round, over.signal));
  }
  await Promise.all(underWay.values());
  return answers;
}

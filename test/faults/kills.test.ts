import { EventEmitter } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/config.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { WORKERS, startFleet } from './fleet.js';
import { outcomeOf } from './outcome.js';
import { planRounds, playUndisturbed, playWithFaults } from './rounds.js';
import { DATASETS, register } from './workload.js';

const SEED = Number(process.env.FAULT_SEED ?? 20_240_101);
const KILLS = Number(process.env.FAULT_ROUNDS ?? 100);
const TIMEOUT_MS = 900_000 + KILLS * 40_000;
const BACKENDS = ['postgres', 'redis'];

/** A fleet with the workload's datasets, and the world around it: receivers and a folder of files. */
async function setUp(names, backend) {
  const [receiver, mailbox] = await Promise.all([startReceiver(), startMailbox()]);
  const world = { receiver, mailbox, folder: scratchFolder(), calls: new EventEmitter() };
  receiver.answerAlways(({ path }, response) => {
    world.calls.emit(path.slice(1));
    setTimeout(() => response.end(), 50);
  });
  const fleet = await startFleet(names, backend, { SMTP_URL: mailbox.url, DRIFTLINE_FILE_ROOTS: world.folder });
  const close = () => Promise.all([fleet.close(), receiver.close(), mailbox.close()]);
  await register(fleet, world).catch((error) => close().then(() => Promise.reject(error)));
  return { fleet, world, close };
}

async function playCalmly() {
  const { fleet, world, close } = await setUp(['api', 'worker'], 'postgres');
  try {
    const plan = await playUndisturbed(fleet, world, planRounds(SEED, KILLS));
    return { plan, outcome: await outcomeOf(fleet, world) };
  } finally {
    await close();
  }
}

const closers = [];
afterAll(() => Promise.all(closers.map((close) => close())));

async function playRoughly(plan, backend) {
  const { fleet, world, close } = await setUp(['api', ...WORKERS], backend);
  closers.push(close);
  // Without Redis, its turns go to PostgreSQL.
  const rounds = plan.map((round) =>
    round.victim === 'redis' && backend !== 'redis' ? { ...round, victim: 'stopped postgres' } : round,
  );
  const answers = await playWithFaults(fleet, world, rounds).catch((cause) => {
    throw new Error([cause.message, ...fleet.crashes].join('\n'), { cause });
  });
  return { fleet, world, rounds, answers, outcome: await outcomeOf(fleet, world) };
}

let undisturbed;
const plays = {};

beforeAll(async () => {
  const { plan, outcome } = await playCalmly();
  undisturbed = outcome;
  // Side by side, since much of a round is spent waiting for a dead worker's locks to lapse.
  for (const backend of BACKENDS) plays[backend] = playRoughly(plan, backend);
  await Promise.allSettled(Object.values(plays));
}, TIMEOUT_MS);

describe.each(BACKENDS)(`after ${KILLS} kills from seed ${SEED}, with the queue in %s`, (backend) => {
  let fleet, world, rounds, answers, outcome;

  beforeAll(async () => {
    ({ fleet, world, rounds, answers, outcome } = await plays[backend]);
  });

  it.each(Object.keys(DATASETS))('the dataset "%s" stands as in an undisturbed run', (name) => {
    for (const [part, expected] of Object.entries(undisturbed[name])) {
      expect(expected.length, `undisturbed ${part}`).toBeGreaterThan(0);
      expect(outcome[name][part], part).toEqual(expected);
    }
  });

  it('the stored batches are the acknowledged ones', async () => {
    const stored = await fleet.sql('SELECT id FROM batches WHERE origin IS NULL');
    expect(stored.map(({ id }) => id).sort()).toEqual(answers.map(({ body }) => body.id).sort());
  });

  it('each message has arrived under the id of its delivery, and repeats are the same', async () => {
    const { receiver, mailbox } = world;
    const deliveries = await fleet.list('/v1/deliveries');
    const arrived = [
      ...receiver.requests.map(({ headers, body }) => [headers['webhook-id'], body]),
      ...mailbox.messages.map(({ messageId, text }) => [/^<(.*)@/.exec(messageId)[1], text]),
    ];
    expect(new Set(arrived.map(([id]) => id))).toEqual(new Set(deliveries.map(({ id }) => id)));
    expect(new Set(arrived.map(String)).size).toBe(deliveries.length);
    expect(deliveries.filter(({ status }) => status !== 'delivered')).toEqual([]);
  });

  it('each alert has been announced in one message', async () => {
    const messages = new Map(world.receiver.requests.map(({ headers, json }) => [headers['webhook-id'], json]));
    const announced = [...messages.values()].filter(({ type }) => type === 'drift.detected');
    const ids = announced.flatMap(({ data }) => data.alerts.map(({ id }) => id));
    expect(ids.sort()).toEqual((await fleet.list('/v1/alerts')).map(({ id }) => id).sort());
  });

  it('two schedulers have started no run twice, and no run has failed', async () => {
    const slots = await fleet.sql(
      `SELECT count(*)::int AS runs FROM runs WHERE trigger = 'schedule' GROUP BY floor(extract(epoch FROM "createdAt") / 2)`,
    );
    expect(new Set(slots.map(({ runs }) => runs))).toEqual(new Set([1]));
    expect(await fleet.sql("SELECT error FROM runs WHERE status = 'failed'")).toEqual([]);
  });

  it('no process has crashed, and no temporary file is left', () => {
    expect(fleet.crashes).toEqual([]);
    const entries = readdirSync(join(fleet.dataDir, 'tmp'), { recursive: true });
    // A folder and its lock for each of the three living processes.
    expect(entries).toEqual(Array(6).fill(expect.stringMatching(/^process-\w+(\.lock)?$/)));
  });

  it('the faults have struck work that was under way', async () => {
    const count = async (from) => (await fleet.sql(`SELECT FROM ${from}`)).length;
    const { receiver, mailbox } = world;
    const struck = {
      uploadsSentAgain: answers.filter(({ tries }) => tries > 1).length,
      checksCutShort: await count('runs WHERE attempts > 1'),
      messagesRepeated: receiver.requests.length + mailbox.messages.length - (await count('deliveries')),
    };
    const total = (part) => Object.values(outcome).reduce((sum, dataset) => sum + dataset[part].length, 0);
    console.log(backend, {
      faults: rounds.reduce((tally, { victim }) => ({ ...tally, [victim]: (tally[victim] ?? 0) + 1 }), {}),
      ...Object.fromEntries(['batches', 'results', 'alerts'].map((part) => [part, total(part)])),
      deliveries: await count('deliveries'),
      ...struck,
      uploadsStoredButUnanswered: answers.filter(({ status }) => status === 200).length,
      readsCutShort: await count('run_tasks WHERE attempts > 1'),
    });
    // A few rounds may all miss one kind of work.
    const hits = Object.values(struck);
    expect(KILLS < 50 ? Math.max(...hits) : Math.min(...hits)).toBeGreaterThan(0);
  });
});

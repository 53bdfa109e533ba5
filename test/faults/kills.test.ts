import { EventEmitter } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/config.js';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { KILLS, SEED, WORKERS, startFleet } from './fleet.js';
import { announcements, outcomeOf } from './outcome.js';
import { planRounds, playUndisturbed, playWithFaults } from './rounds.js';
import { DATASETS, register } from './workload.js';

const TIMEOUT_MS = 900_000 + KILLS * 40_000;
const BACKENDS = ['postgres', 'redis'];

const running = [];
afterAll(() => Promise.all(running.map((part) => part.close())));

/** A fleet with the workload's datasets, and the world around it: receivers and a folder of files. */
async function setUp(names, backend) {
  const [receiver, mailbox] = await Promise.all([startReceiver(), startMailbox()]);
  const world = { receiver, mailbox, folder: scratchFolder(), calls: new EventEmitter() };
  receiver.answerAlways(({ path }, response) => {
    world.calls.emit(path.slice(1));
    setTimeout(() => response.end(), 50);
  });
  const fleet = await startFleet(names, backend, { SMTP_URL: mailbox.url, DRIFTLINE_FILE_ROOTS: world.folder });
  running.push(fleet, receiver, mailbox);
  await register(fleet, world);
  return { fleet, world };
}

async function playRoughly({ fleet, world }, timedRounds) {
  const answers = await playWithFaults(fleet, world, timedRounds).catch((cause) => {
    throw new Error([cause.message, ...fleet.crashes].join('\n'), { cause });
  });
  return { fleet, world, answers, outcome: await outcomeOf(fleet, world) };
}

const rounds = planRounds(SEED, KILLS);
const plays = {};
let undisturbed;

// The fleets play side by side, since much of a round is spent waiting for a dead worker's locks to lapse.
beforeAll(async () => {
  const [calm, ...rough] = await Promise.all([
    setUp(['api', 'worker'], 'postgres'),
    ...BACKENDS.map((backend) => setUp(['api', ...WORKERS], backend)),
  ]);
  const timedRounds = playUndisturbed(calm.fleet, calm.world, rounds);
  for (const stage of rough) plays[stage.fleet.backend] = playRoughly(stage, timedRounds);
  const settled = Promise.allSettled(Object.values(plays));
  await Promise.all(timedRounds);
  undisturbed = await outcomeOf(calm.fleet, calm.world);
  expect(await calm.fleet.sql('SELECT FROM rollups'), 'rollups').not.toEqual([]);
  await calm.fleet.close();
  await settled;
}, TIMEOUT_MS);

describe.each(BACKENDS)(`after ${KILLS} kills from seed ${SEED}, with the queue in %s`, (backend) => {
  let fleet, world, answers, outcome;

  beforeAll(async () => {
    ({ fleet, world, answers, outcome } = await plays[backend]);
  });

  it.each(Object.keys(DATASETS))('the dataset "%s" stands as in an undisturbed run', (name) => {
    for (const [part, expected] of Object.entries(undisturbed[name])) {
      // A short run gives a dataset too few steps for an alert or an incident of its own.
      const alike = /^(alert|incident)/.test(part) ? Object.values(undisturbed).flatMap((all) => all[part]) : expected;
      expect(alike.length, `undisturbed ${part}`).toBeGreaterThan(0);
      expect.soft(outcome[name][part], part).toEqual(expected);
    }
  });

  it('the stored batches and files of labels are the acknowledged ones', async () => {
    const stored = await fleet.sql(
      'SELECT id FROM batches WHERE origin IS NULL UNION ALL SELECT id FROM label_batches',
    );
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

  it('each alert has been announced, and no change of one twice', async () => {
    const { told, repeated } = announcements(world.receiver, 'alerts');
    const detected = told.filter(({ type }) => type === 'drift.detected');
    const idsOf = (alerts) => new Set(alerts.map(({ id }) => id));
    expect(idsOf(detected)).toEqual(idsOf(await fleet.list('/v1/alerts')));
    expect(repeated).toEqual([]);
  });

  it('no incident has been announced under two ids, and no change of one twice', async () => {
    const { told, repeated } = announcements(world.receiver, 'incidents');
    const stored = new Set((await fleet.list('/v1/incidents')).map(({ id }) => id));
    for (const type of ['incident.opened', 'incident.resolved']) {
      const own = told.filter((incident) => incident.type === type);
      const causes = own.map(({ dataset, kind, windowStart, columns, where }) =>
        JSON.stringify([dataset, kind, windowStart, columns, where]),
      );
      expect(own.length, type).toBeGreaterThan(0);
      expect(new Set(causes).size, type).toBe(new Set(own.map(({ id }) => id)).size);
    }
    expect(told.filter(({ id }) => !stored.has(id))).toEqual([]);
    expect(repeated).toEqual([]);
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
      ...Object.fromEntries(['batches', 'results', 'alerts', 'incidents'].map((part) => [part, total(part)])),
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

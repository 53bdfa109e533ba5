import { describe, expect, test } from 'vitest';
import { parseDefinition } from '../../lib/datasets/validate.js';
import { openFinder } from '../../lib/incidents/encoded-finder.js';
import { Judging } from '../../lib/incidents/judging.js';
import { EMPTY_WINDOW } from '../../lib/incidents/signals/summary.js';
import { encodeSummary } from '../../lib/incidents/summary-bytes.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { THREAD_COUNT } from '../../lib/platform/threads.js';
import { DAY_MS } from '../../lib/windows/durations.js';
import { blockOnThread, sampleOnThread } from './thread-work.js';

const definition = parseDefinition({ name: 'orders', window: 'day', time: { columns: ['at'] } }, DEFAULT_LIMITS);
const day = (at, rows) => ({
  start: at * DAY_MS,
  end: (at + 1) * DAY_MS,
  summary: encodeSummary({ ...EMPTY_WINDOW, rows }),
});
const days = Array.from({ length: 40 }, (_, at) => day(at, at === 30 ? 100 : 1000 + (at % 3)));

describe.each([
  ['in place', 1],
  ['on a thread', 1000],
])('a finder %s', (_, size) => {
  test('keeps its state from call to call, and takes calls in their order', async () => {
    const finder = openFinder(size, definition);
    const answers = days.map((one) => finder.call('judge', [one]));
    const { episodes } = await finder.call('finish');
    finder.close();
    expect(episodes).toMatchObject([{ kind: 'volume', window: { start: 30 * DAY_MS }, resolvedWindow: 31 * DAY_MS }]);
    expect((await Promise.all(answers)).flat()).toHaveLength(days.length);
  });

  test('fails every call after a failure with its cause', async () => {
    const finder = openFinder(size, definition);
    const calls = [finder.call('judge', [{ ...days[0], summary: Uint8Array.of(9) }]), finder.call('judge', days)];
    await Promise.all(calls.map((call) => expect(call).rejects.toThrow('they end too early')));
    await expect(finder.call('finish')).rejects.toThrow('they end too early');
    finder.close();
  });

  test('fails the calls that wait when it is closed', async () => {
    const finder = openFinder(size, definition);
    const waiting = finder.call('judge', days);
    finder.close();
    await expect(waiting).rejects.toThrow('closed');
    await expect(finder.call('finish')).rejects.toThrow('closed');
  });
});

test('more open objects than threads all answer', async () => {
  const finders = Array.from({ length: 2 * THREAD_COUNT + 1 }, () => openFinder(1000, definition));
  const answers = await Promise.all(finders.map((finder) => finder.call('judge', days)));
  for (const finder of finders) finder.close();
  for (const checkpoints of answers) expect(checkpoints).toEqual(answers[0]);
});

test('a failure to make the object on its thread reaches the caller', async () => {
  await expect(openFinder(1000, null).call('finish')).rejects.toThrow('null');
});

test('an object answers while every other thread is busy', async () => {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const blocked = Array.from({ length: THREAD_COUNT + 1 }, () => blockOnThread(flag));
  const object = sampleOnThread();
  expect(await object.call('echo', 7)).toBe(7);
  object.close();
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
  await Promise.all(blocked);
});

test.each([
  ['refuse', { message: 'Not that.', status: 422 }],
  ['crash', { message: 'The thread broke.' }],
])('when an object comes to %s, the caller learns why, and the next object works', async (method, error) => {
  const object = sampleOnThread();
  const [before, failed] = [object.call('echo', 1), object.call(method)];
  await expect(failed).rejects.toMatchObject(error);
  expect(await before).toBe(1);
  const other = sampleOnThread();
  expect(await other.call('echo', 2)).toBe(2);
  other.close();
});

test('a summary goes to the finder without the buffer that it was read from', async () => {
  const stored = Buffer.concat(days.map(({ summary }) => summary));
  const summaryOf = async () => stored.subarray(0, days[0].summary.length);
  const windows = days.map(({ start, end }) => ({ start, end, rows: 1000 }));
  const finder = openFinder(1000, definition);
  const sizes = [];
  for await (const { summary } of new Judging(finder, windows, summaryOf, new AbortController().signal).finish())
    sizes.push(summary.buffer.byteLength);
  finder.close();
  expect(sizes).toEqual(days.map(() => days[0].summary.length));
});

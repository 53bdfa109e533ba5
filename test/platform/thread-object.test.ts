import { describe, expect, test } from 'vitest';
import { parseDefinition } from '../../lib/datasets/validate.js';
import { openFinder } from '../../lib/incidents/encoded-finder.js';
import { EMPTY_WINDOW } from '../../lib/incidents/signals/summary.js';
import { encodeSummary } from '../../lib/incidents/summary-bytes.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { THREAD_COUNT } from '../../lib/platform/threads.js';
import { DAY_MS } from '../../lib/windows/durations.js';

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

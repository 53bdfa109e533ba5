import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import { expect, test } from 'vitest';
import { onThread } from '../../lib/platform/threads.js';

test.runIf(process.platform === 'linux' && getPriority() < 4)('threads give way to the event loop', async () => {
  const own = getPriority();
  expect(await onThread('lib/platform/clock', 'iso', [0])).toBe('1970-01-01T00:00:00.000Z');
  expect(readdirSync('/proc/self/task').map((thread) => getPriority(Number(thread)))).toContain(4);
  expect(getPriority()).toBe(own);
});

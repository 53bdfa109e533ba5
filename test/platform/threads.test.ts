import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import { expect, test } from 'vitest';
import { compare } from '../../lib/comparisons/compare.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';

test.runIf(process.platform === 'linux' && getPriority() < 4)('threads give way to the event loop', async () => {
  const own = getPriority();
  const body = Buffer.from(JSON.stringify({ type: 'numeric', baseline: [1, 2], current: [3, 4] }));
  expect((await compare(body, DEFAULT_LIMITS)).metrics.ks.value).toBe(1);
  expect(readdirSync('/proc/self/task').map((thread) => getPriority(Number(thread)))).toContain(4);
  expect(getPriority()).toBe(own);
});

import { describe, expect, it } from 'vitest';
import { nextDeliveryStep } from '../../lib/notify/retry.js';

const NOW = Date.parse('2026-01-05T00:00:00Z');

function waitAfter(attempts, chance, retryAfter?) {
  const outcome = { status: 'deferred', answer: '', retryAfter } as const;
  return nextDeliveryStep(outcome, { attempts, giveUpAt: Infinity }, NOW, chance).retryAt - NOW;
}

describe('the wait before a retry', () => {
  it('doubles from seconds up to an hour, and chance takes off up to half', () => {
    expect([1, 2, 3, 12, 5000].map((attempts) => waitAfter(attempts, 1))).toEqual([2e3, 4e3, 8e3, 36e5, 36e5]);
    expect([1, 12].map((attempts) => waitAfter(attempts, 0))).toEqual([1e3, 18e5]);
  });

  it.each([
    ['120', 120_000],
    ['Mon, 05 Jan 2026 00:10:00 GMT', 600_000],
    ['9'.repeat(400), 86_400_000],
    ['0', 2000],
    ['-5', 2000],
    ['soon', 2000],
    ['Sun, 04 Jan 2026 00:00:00 GMT', 2000],
  ])('follows a usable Retry-After (%#)', (header, wait) => {
    expect(waitAfter(1, 1, header)).toBe(wait);
  });
});

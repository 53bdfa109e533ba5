import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { WINDOW_UNITS, closedUntil, shiftWindow, windowAt, windowsIn } from '../../lib/windows/calendar.js';
import { instantOfWall } from '../../lib/windows/zones.js';

const at = Date.parse;
const shown = ({ start, end }) => [new Date(start).toISOString(), (end - start) / 3_600_000];

describe('windows', () => {
  test.each([
    ['2026-03-08T12:00Z', 'day', 'America/New_York', '2026-03-08T05:00:00.000Z', 23],
    ['2026-11-01T12:00Z', 'day', 'America/New_York', '2026-11-01T04:00:00.000Z', 25],
    ['2026-11-01T05:30Z', 'hour', 'America/New_York', '2026-11-01T05:00:00.000Z', 1],
    ['2026-11-01T06:30Z', 'hour', 'America/New_York', '2026-11-01T06:00:00.000Z', 1],
    ['2026-01-02T00:00Z', 'week', 'UTC', '2025-12-29T00:00:00.000Z', 168],
    ['2026-01-01T10:10Z', 'hour', 'Asia/Kathmandu', '2026-01-01T09:15:00.000Z', 1],
    ['2024-02-29T16:00Z', 'month', 'Asia/Tokyo', '2024-02-29T15:00:00.000Z', 744],
    // Midnight does not exist in São Paulo on this day, and happens twice in Havana on that one.
    ['2017-10-15T12:00Z', 'day', 'America/Sao_Paulo', '2017-10-15T03:00:00.000Z', 23],
    ['2023-11-05T12:00Z', 'day', 'America/Havana', '2023-11-05T04:00:00.000Z', 25],
    ['1969-12-31T23:30Z', 'hour', 'UTC', '1969-12-31T23:00:00.000Z', 1],
  ])('%s falls in the right %s of %s', (instant, unit, zone, start, hours) => {
    expect(shown(windowAt(at(instant), { unit, zone }))).toEqual([start, hours]);
  });

  const changes = [
    ['Australia/Lord_Howe', '2023-04-01T15:00Z'],
    ['Australia/Lord_Howe', '2023-09-30T15:30Z'],
    ['America/St_Johns', '2006-10-29T02:31Z'],
    ['America/St_Johns', '2006-04-02T03:31Z'],
    ['Pacific/Apia', '2011-12-30T10:00Z'],
    ['America/Santiago', '2023-04-02T03:00Z'],
    ['Antarctica/Troll', '2023-10-29T01:00Z'],
    ['Pacific/Chatham', '2023-09-23T14:00Z'],
  ];

  test('they tile time around odd clock changes', () => {
    const minutes = fc.oneof(fc.integer({ min: -200, max: 200 }), fc.integer({ min: -3000, max: 3000 }));
    fc.assert(
      fc.property(
        fc.constantFrom(...changes),
        fc.constantFrom(...WINDOW_UNITS),
        minutes,
        ([zone, change], unit, offset) => {
          const [calendar, instant] = [{ unit, zone }, at(change) + offset * 60_000];
          const window = windowAt(instant, calendar);
          expect(window.start <= instant && instant < window.end).toBe(true);
          expect(windowAt(window.start, calendar)).toEqual(window);
          expect(windowAt(window.end - 1, calendar)).toEqual(window);
          expect(windowAt(window.end, calendar).start).toBe(window.end);
          expect(shiftWindow(instant, -1, calendar).end).toBeLessThanOrEqual(window.start);
        },
      ),
      { seed: 1, numRuns: 1500 },
    );
  });

  test('24 hours back is the same hour of the day before, across a clock change', () => {
    const calendar = { unit: 'hour', zone: 'America/New_York' };
    expect(shown(shiftWindow(at('2026-03-08T13:00Z'), -24, calendar))).toEqual(['2026-03-07T14:00:00.000Z', 1]);
    expect([...windowsIn(windowAt(at('2026-03-08T13:00Z'), { ...calendar, unit: 'day' }), calendar)]).toHaveLength(23);
  });

  test('a window closes only after the delay', () => {
    const weeks = { unit: 'week', zone: 'UTC' };
    expect(closedUntil(at('2026-01-05T00:59Z'), 60, weeks)).toBe(at('2025-12-29'));
    expect(closedUntil(at('2026-01-05T01:00Z'), 60, weeks)).toBe(at('2026-01-05'));
  });
});

test('a repeated clock reading is the earlier one, and a skipped one moves forward', () => {
  expect(instantOfWall(at('2026-11-01T01:30Z'), 'America/New_York')).toBe(at('2026-11-01T05:30Z'));
  expect(instantOfWall(at('2026-03-08T02:30Z'), 'America/New_York')).toBe(at('2026-03-08T07:30Z'));
});

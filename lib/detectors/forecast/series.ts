import type { CalendarPosition } from '../../windows/cycles.js';
import type { ForecastMemory } from './memory.js';

/** The windows that series run over, oldest first, with links between those at the same place in the calendar. */
export class CalendarIndex {
  readonly positions: CalendarPosition[] = [];
  /** For each cycle and window, what `samePlace` gives. */
  private readonly earlier: number[][][];
  private readonly latest: Map<number, number>[];
  private readonly byDayOfMonth = new Map<string, number[]>();

  constructor(readonly memory: ForecastMemory) {
    this.earlier = memory.cycles.map(() => []);
    this.latest = memory.cycles.map(() => new Map());
  }

  add(position: CalendarPosition): void {
    const at = this.positions.push(position) - 1;
    position.places.forEach((place, cycle) => {
      const { occurrences, within } = this.memory.cycles[cycle];
      const last = this.latest[cycle].get(place);
      const before = last === undefined ? [] : [last, ...this.earlier[cycle][last]];
      this.earlier[cycle].push(before.filter((back) => back >= at - within).slice(0, occurrences));
      this.latest[cycle].set(place, at);
    });
    for (const name of [...position.dayOfMonth, ...position.workingDayOfMonth])
      this.byDayOfMonth.set(name, [...(this.byDayOfMonth.get(name) ?? []), at]);
  }

  /** The oldest window that anything about `at` may rest on. */
  horizon(at: number): number {
    return Math.max(0, at - this.memory.total);
  }

  /** The earlier windows at the same place in a cycle, the latest first. */
  samePlace(at: number, cycle: number): readonly number[] {
    return this.earlier[cycle][at];
  }

  /** The earlier windows with this name for their place in the month, the latest first. */
  sameDayOfMonth(at: number, name: string): number[] {
    return (this.byDayOfMonth.get(name) ?? []).filter((back) => back < at && back >= this.horizon(at)).reverse();
  }
}

/** One signed number a window, at the positions of `calendar`. */
export interface TimedSeries {
  calendar: CalendarIndex;
  /** NaN where there is none. */
  values: number[];
  /** What sampling alone adds to each value, as a standard deviation. */
  noise: number[];
  /** Part of an incident. Such a value would widen the range, and make the next outage look normal. */
  flagged: boolean[];
}

/** The latest `count` windows before `at` whose value is known and not flagged, the latest first. */
export function cleanBefore({ values, flagged }: TimedSeries, at: number, count: number, within: number): number[] {
  const found: number[] = [];
  for (let back = at - 1; back >= Math.max(0, at - within) && found.length < count; back--)
    if (!flagged[back] && !Number.isNaN(values[back])) found.push(back);
  return found;
}

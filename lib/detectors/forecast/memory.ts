import type { WindowUnit } from '../../windows/calendar.js';

/** How far back forecasts look. All are counts of windows. */
export interface ForecastMemory {
  /** The windows that give the present level. */
  recent: number;
  /** How far back to go for that many, past flagged windows. */
  search: number;
  /** For each cycle of `CalendarPosition.places`: the earlier windows at the same place to use, and how far back. */
  cycles: { occurrences: number; within: number }[];
  /** The past errors that choose the rule and give the range. */
  errors: number;
  /** With fewer windows than this, the longest cycle has not been seen repeating. */
  learning: number;
  /** Nothing reads further back: it is at least `errors` + `search` + the longest `within`, and two or three months. */
  total: number;
}

export const FORECAST_MEMORY: Record<WindowUnit, ForecastMemory> = {
  hour: {
    recent: 24,
    search: 120,
    cycles: [
      { occurrences: 7, within: 170 },
      { occurrences: 4, within: 674 },
    ],
    errors: 168,
    learning: 192,
    total: 1512,
  },
  day: { recent: 14, search: 42, cycles: [{ occurrences: 6, within: 42 }], errors: 56, learning: 14, total: 140 },
  week: { recent: 8, search: 16, cycles: [{ occurrences: 5, within: 22 }], errors: 26, learning: 8, total: 64 },
  month: { recent: 6, search: 12, cycles: [{ occurrences: 3, within: 36 }], errors: 24, learning: 6, total: 72 },
};

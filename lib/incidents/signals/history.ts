import { LRUCache } from 'lru-cache';
import { Forecaster } from '../../detectors/forecast/forecaster.js';
import { FORECAST_MEMORY, type ForecastMemory } from '../../detectors/forecast/memory.js';
import { CalendarIndex } from '../../detectors/forecast/series.js';
import type { Calendar, Span } from '../../windows/calendar.js';
import { positionInCalendar } from '../../windows/cycles.js';
import { DAY_MS } from '../../windows/durations.js';
import { type Observation, measureOf, shareObservation } from './measures.js';
import { type Signal, signalKey } from './signal.js';
import type { WindowSummary } from './summary.js';
import { WindowView } from './window-view.js';

/** A signal's step to a new normal, from the window that starts at `since`. */
export interface LevelShift {
  key: string;
  since: number;
  step: number;
}

/** What judging a window added to its summary. With both, a later run takes up the history where it was left. */
export interface WindowNotes {
  /** The keys of the signals that were part of an incident. */
  flagged: string[];
  shifts: LevelShift[];
  /** By column, the listed rows whose value no earlier window had. */
  unseen: [column: string, rows: number][];
}

export interface PastWindow extends Span {
  view: WindowView;
  /** Volume and the mix of rows are neither judged nor learned from. */
  quiet: boolean;
  flagged: Set<string>;
  shifts: LevelShift[];
  unseen: Map<string, number>;
}

/** The values that cached series hold together. Dropping one costs only the time to build it again. */
const CACHED_VALUES = 1_000_000;
/** Observations of fewer cells are mostly noise. */
const LEAST_LEARNED_CELLS = 5;

/** The latest windows of a dataset, and the series of any signal over them. */
export class SignalHistory {
  readonly memory: ForecastMemory;
  windows: PastWindow[] = [];
  index: CalendarIndex;
  private readonly forecasters: LRUCache<string, Forecaster>;

  constructor(
    readonly calendar: Calendar,
    private readonly quietDays: string[],
  ) {
    this.memory = FORECAST_MEMORY[calendar.unit];
    this.index = new CalendarIndex(this.memory);
    // With `max`, the cache would allocate all its slots at once, which is much of a small run.
    this.forecasters = new LRUCache({ maxSize: CACHED_VALUES, sizeCalculation: () => this.memory.total });
  }

  /** The position of the latest window, which is the one being judged. */
  get now(): number {
    return this.windows.length - 1;
  }

  get current(): PastWindow {
    return this.windows[this.now];
  }

  /** `notes` are those of a window that was judged before. */
  add(span: Span, summary: WindowSummary, notes?: WindowNotes): void {
    if (this.windows.length >= 2 * this.memory.total) this.dropOldest();
    const position = positionInCalendar(span, this.calendar);
    this.index.add(position);
    this.windows.push({
      start: span.start,
      end: span.end,
      view: new WindowView(summary),
      quiet: this.isQuiet(position.date),
      flagged: new Set(notes?.flagged),
      shifts: notes?.shifts ?? [],
      unseen: new Map(notes?.unseen),
    });
    if (!notes) for (const { name } of this.current.view.columns) this.countUnseen(name);
  }

  notes(): WindowNotes {
    const { flagged, shifts, unseen } = this.current;
    return { flagged: [...flagged], shifts, unseen: [...unseen] };
  }

  flag(key: string): void {
    this.current.flagged.add(key);
    // A new level includes the window in which it was adopted.
    if (this.current.shifts.some((shift) => shift.key === key)) return;
    const series = this.forecasters.peek(key)?.series;
    if (series?.flagged.length === this.windows.length) series.flagged[this.now] = true;
  }

  /** Moves a signal's earlier values to its new level, so that its cycles and its range are not learned again. */
  shift(shift: LevelShift): void {
    this.current.shifts.push(shift);
    this.forecasters.delete(shift.key);
  }

  observe(signal: Signal, at: number): Observation | undefined {
    const { view, quiet, unseen } = this.windows[at];
    if (quiet && (signal.measure === 'rows' || signal.measure === 'row_share')) return undefined;
    if (signal.measure !== 'new_share') return measureOf(signal).observe(view, signal);
    const rows = unseen.get(signal.column!);
    if (rows === undefined) return undefined;
    const { count, categories } = view.column(signal.column!)!;
    return shareObservation(rows, categories?.counts.reduce((sum, own) => sum + own, 0) ?? count);
  }

  forecasterOf(signal: Signal): Forecaster {
    const key = signalKey(signal);
    // The measures of columns within segments are most of the signals, and follow the calendar least.
    const steady = signal.column !== null && signal.segment !== null;
    const forecaster =
      this.forecasters.get(key) ?? new Forecaster({ calendar: this.index, values: [], noise: [], flagged: [] }, steady);
    const { values, noise, flagged } = forecaster.series;
    const known = values.length;
    const horizon = this.index.horizon(this.now);
    for (let at = known; at < this.windows.length; at++) {
      const seen = at < horizon ? undefined : this.observe(signal, at);
      const usable = seen && (seen.count >= LEAST_LEARNED_CELLS || signal.column === null);
      values.push(usable ? seen.value : NaN);
      noise.push(seen?.noise ?? NaN);
      flagged.push(this.windows[at].flagged.size > 0 && this.windows[at].flagged.has(key));
      // A shift drops the cached series, so those met here are met while it is built from the start.
      for (const shift of this.windows[at].shifts) {
        if (shift.key !== key || signal.measure === 'new_share') continue;
        for (let back = 0; back <= at; back++) {
          if (this.windows[back].start < shift.since) values[back] += shift.step;
          else flagged[back] = false;
        }
      }
    }
    if (known === 0) this.forecasters.set(key, forecaster);
    return forecaster;
  }

  /** The current window's values of a column that no earlier one had, leaving aside those of incidents. */
  unseenValues(column: string): string[] | undefined {
    const listed = this.current.view.valueCounts(column);
    if (!listed) return undefined;
    const key = signalKey({ measure: 'new_share', column, segment: null });
    let unseen = [...listed.rows.keys()].filter((value) => value !== '');
    let [compared, acceptedSince] = [false, Infinity];
    for (let at = this.now; at >= this.index.horizon(this.now) && unseen.length > 0; at--) {
      const { view, flagged, shifts, start } = this.windows[at];
      for (const shift of shifts) if (shift.key === key) acceptedSince = Math.min(acceptedSince, shift.since);
      const earlier = at < this.now && (!flagged.has(key) || start >= acceptedSince) && view.valueCounts(column);
      if (!earlier) continue;
      compared = true;
      unseen = unseen.filter((value) => !earlier.rows.has(value));
    }
    return compared ? unseen : undefined;
  }

  countUnseen(column: string): void {
    const { view, unseen } = this.current;
    // A number that comes up for the first time is no new kind of thing.
    const values = view.column(column)?.numbers ? undefined : this.unseenValues(column);
    const rows = values?.reduce((sum, value) => sum + view.valueCounts(column)!.rows.get(value)!, 0);
    if (rows !== undefined) unseen.set(column, rows);
  }

  /** One quiet day changes a week's volume, but hardly a month's. */
  private isQuiet(date: string): boolean {
    const days = this.quietDays.length === 0 ? 0 : { hour: 1, day: 1, week: 7, month: 0 }[this.calendar.unit];
    return Array.from({ length: days }, (_, day) => new Date(Date.parse(date) + day * DAY_MS).toISOString())
      .flatMap((time) => [time.slice(0, 10), time.slice(5, 10)])
      .some((name) => this.quietDays.includes(name));
  }

  private dropOldest(): void {
    const positions = this.index.positions.slice(-this.memory.total);
    this.windows = this.windows.slice(-this.memory.total);
    this.index = new CalendarIndex(this.memory);
    for (const position of positions) this.index.add(position);
    this.forecasters.clear();
  }
}

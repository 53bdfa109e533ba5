import { echoesCalendar } from './calendar-columns.js';
import { type Deviation, deviationOf } from './deviation.js';
import { isUsuallyEmpty } from './empty-windows.js';
import type { SignalHistory } from './history.js';
import { LEAST_CELLS, LEAST_SEGMENT_ROWS, MEASURES } from './measures.js';
import { isBrokenRelation } from './relations.js';
import { screenSignals } from './screening.js';
import { type Signal, TABLE_ROWS, segmentOf, signalKey } from './signal.js';

/** An error of this many times its sampling noise is no accident of sampling. */
const BEYOND_NOISE = 5;
/** A segment's error must be this many times the largest that is ordinary in the table or in the other segments. */
const SIBLING_MARGIN = 1.5;
/** On a measure's scale, an error this large is news whatever other segments have done: a factor of 20. */
const ALWAYS_NEWS = { number: 3, share: 1.1 };

/** The signals of the current window against their forecasts. Each is worked out once. */
export class WindowAssessment {
  private readonly deviations = new Map<string, Deviation | undefined>();
  private readonly echoes = new Map<string, boolean>();

  constructor(
    readonly history: SignalHistory,
    readonly strictness: number,
    readonly minRows: number,
  ) {}

  deviation(signal: Signal): Deviation | undefined {
    const key = signalKey(signal);
    if (!this.deviations.has(key)) this.deviations.set(key, deviationOf(this.history, signal, this.strictness));
    return this.deviations.get(key);
  }

  echoesCalendar(column: string): boolean {
    if (!this.echoes.has(column)) this.echoes.set(column, echoesCalendar(this.history, column));
    return this.echoes.get(column)!;
  }

  /** The rows that a segment would have if the table had its expected number. */
  expectedRows(share: Deviation): number {
    const table = this.deviation(TABLE_ROWS);
    return (
      MEASURES.row_share.natural(share.expected) * (table ? Math.exp(table.expected) : this.history.current.view.rows)
    );
  }

  /** The same measure in each segment of the column `by` that this window has. Each is worked out when it is reached. */
  *across({ measure, column }: Signal, by: string): Generator<Deviation> {
    for (const value of this.history.current.view.groupings.get(by)?.values ?? []) {
      const deviation = this.deviation({ measure, column, segment: segmentOf(by, value) });
      if (deviation) yield deviation;
    }
  }

  /** Every signal that is far from its forecast, and by enough to matter; the strongest first. */
  findings(): Deviation[] {
    const signals = [TABLE_ROWS, ...screenSignals(this.history, this)];
    const deviations = signals.flatMap((signal) => (this.isJudged(signal) && this.deviation(signal)) || []);
    // The turn of the month is forecast apart, and would widen the range of every other day.
    for (const { key, monthly } of deviations) if (monthly) this.history.flag(key);
    return deviations
      .filter((one) => one.strength > 1 && !one.excused && this.isNews(one))
      .sort((a, b) => b.strength - a.strength || (a.key < b.key ? -1 : 1));
  }

  private isJudged({ measure, column, segment, partner }: Signal): boolean {
    if (partner !== undefined && this.echoesCalendar(partner)) return false;
    if (segment && this.echoesCalendar(segment.column)) return false;
    return column === null || measure === 'missing_share' || !this.echoesCalendar(column);
  }

  private isNews(one: Deviation): boolean {
    const { rows } = this.history.current.view;
    if (one.measure === 'rows') {
      // The first windows are often partial, or hold a few rows with stray dates.
      const wasSmall = one.forecast.learning || Math.exp(one.expected) < LEAST_CELLS;
      return !isUsuallyEmpty(this.history) && !(one.error > 0 && wasSmall);
    }
    if (one.measure === 'row_share') {
      const usual = MEASURES.row_share.natural(one.expected);
      const size = Math.max(one.count, usual * rows, one.error < 0 ? this.expectedRows(one) : 0);
      // A value that is new, or nearly so, is a matter for `new_share`. So is the rest beside one that fills the table.
      return size >= LEAST_SEGMENT_ROWS && Math.min(usual, 1 - usual) * rows >= 1;
    }
    if (one.partner !== undefined) return one.count >= this.minRows && isBrokenRelation(this.history, one);
    return one.count >= LEAST_CELLS && (!one.segment || this.outdoesSiblings(one));
  }

  readonly leastInSegment = (table: Signal): number =>
    Math.min(ALWAYS_NEWS[MEASURES[table.measure].unit], SIBLING_MARGIN * (this.deviation(table)?.margin ?? 0));

  /** Where some segments of a column often jump, as late arrivals do past midnight, the others may too. */
  private outdoesSiblings(one: Deviation): boolean {
    const size = Math.abs(one.error);
    if (size > ALWAYS_NEWS[MEASURES[one.measure].unit]) return true;
    if (size < this.leastInSegment({ measure: one.measure, column: one.column, segment: null })) return false;
    for (const { forecast } of this.across(one, one.segment!.column)) {
      const { largestError, noise } = forecast;
      if (!(largestError < BEYOND_NOISE * noise || size > SIBLING_MARGIN * largestError)) return false;
    }
    return true;
  }
}

import type { Condition } from '../incident.js';
import { echoesCalendar } from './calendar-columns.js';
import { type Deviation, deviationOf } from './deviation.js';
import { isUsuallyEmpty } from './empty-windows.js';
import type { SignalHistory } from './history.js';
import { MEASURES, MEASURE_NAMES, type MeasureName, criteriaOf, measureOf } from './measures.js';
import { type Signal, TABLE_ROWS, segmentOf, signalKey } from './signal.js';

/** A segment with fewer rows, now and as expected, is not judged. */
export const LEAST_SEGMENT_ROWS = 20;
/** A measure over fewer of a segment's cells is not judged, as when nearly all are blank or 0. */
export const LEAST_CELLS = 10;

const COLUMN_MEASURES = MEASURE_NAMES.filter((measure) => measure !== 'rows' && measure !== 'row_share');
const SEGMENT_MEASURES = COLUMN_MEASURES.filter((measure) => measureOf({ measure }).segment);

/** The signals of the current window against their forecasts. Each is worked out once. */
export class WindowAssessment {
  private readonly deviations = new Map<string, Deviation | undefined>();
  private readonly echoes = new Map<string, boolean>();
  private readonly references: number[];

  constructor(
    readonly history: SignalHistory,
    readonly strictness: number,
    private readonly minRows: number,
  ) {
    const { now, index, windows, memory } = history;
    const filled = (at: number): boolean => windows[at].view.rows > 0;
    const recent = Array.from({ length: Math.min(now, memory.search) }, (_, back) => now - 1 - back).filter(filled);
    const references = [
      recent[0],
      recent.find((at) => windows[at].flagged.size === 0) ?? recent.at(-1),
      ...memory.cycles.map((_, cycle) => index.samePlace(now, cycle).find(filled)),
      ...index.positions[now].dayOfMonth.map((name) => index.sameDayOfMonth(now, name).find(filled)),
    ];
    this.references = [...new Set(references)].filter((at) => at !== undefined);
  }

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

  /** The segments of the window's breakdown that are large enough to judge. */
  segments(): Condition[] {
    return [...this.history.current.view.groupings.values()]
      .filter(({ values }) => values.length > 1)
      .flatMap(({ column, values, rows }) =>
        values.flatMap((value, at) => (rows[at] >= LEAST_SEGMENT_ROWS ? segmentOf(column, value) : [])),
      );
  }

  /** Every signal that is far from its forecast, and by enough to matter; the strongest first. */
  findings(): Deviation[] {
    const { view } = this.history.current;
    const found = [this.rowsFinding(), ...this.shareFindings()];
    const segments = this.segments();
    for (const { name: column, count, empty, numbers } of view.columns.values()) {
      if (count + empty < this.minRows) continue;
      for (const measure of COLUMN_MEASURES) {
        // The mix of a column with few values is judged value by value.
        if (measure === 'top_share' && !numbers && view.groupings.has(column)) continue;
        found.push(this.finding({ measure, column, segment: null }));
      }
      const applies = (measure: MeasureName): boolean =>
        measure === 'missing_share' ? empty > 0 : measure === 'zero_share' ? !!numbers?.zeros : !!numbers;
      for (const measure of SEGMENT_MEASURES.filter(applies))
        for (const segment of segments)
          if (segment.column !== column) found.push(this.finding({ measure, column, segment }));
    }
    return found.filter((one) => one !== undefined).sort((a, b) => b.strength - a.strength || (a.key < b.key ? -1 : 1));
  }

  /** Forecasting takes a hundred times longer than this look at a few earlier windows, and most signals stand still. */
  private hasMoved(signal: Signal, value: number): boolean {
    const { floor, fall } = criteriaOf(signal);
    const least = 0.7 * floor * this.strictness;
    const { history } = this;
    for (const at of this.references) {
      const before = history.observe(signal, at);
      if (!before) return true;
      const unit = measureOf(signal).inDeviations
        ? 0.7 * history.windows[at].view.columns.get(signal.column!)!.numbers!.deviation
        : 1;
      const change = fall === Infinity ? value - before.value : Math.abs(value - before.value);
      if (change > least * unit) return true;
    }
    return false;
  }

  private finding(signal: Signal): Deviation | undefined {
    const seen = this.history.observe(signal, this.history.now);
    if (!seen || seen.count < LEAST_CELLS || !this.hasMoved(signal, seen.value)) return undefined;
    if (signal.segment && this.echoesCalendar(signal.segment.column)) return undefined;
    if (signal.measure !== 'missing_share' && this.echoesCalendar(signal.column!)) return undefined;
    const deviation = this.deviation(signal);
    return deviation && deviation.strength > 1 && !deviation.excused ? deviation : undefined;
  }

  private rowsFinding(): Deviation | undefined {
    const rows = this.deviation(TABLE_ROWS);
    if (!rows || rows.strength <= 1 || rows.excused || isUsuallyEmpty(this.history)) return undefined;
    // The first windows are often partial, or hold a few rows with stray dates.
    return rows.error > 0 && (rows.forecast.learning || Math.exp(rows.expected) < LEAST_CELLS) ? undefined : rows;
  }

  private shareFindings(): (Deviation | undefined)[] {
    const { windows, current } = this.history;
    if (current.view.rows < this.minRows) return [];
    return [...current.view.columns.keys()].flatMap((column) => {
      if (!current.view.valueCounts(column)) return [];
      const values = new Set<string>();
      for (const { view } of [current, ...this.references.map((at) => windows[at])])
        for (const [value, rows] of view.valueCounts(column)?.rows ?? []) if (rows >= LEAST_CELLS) values.add(value);
      return [...values].map((value) => this.shareFinding(segmentOf(column, value)));
    });
  }

  private shareFinding(segment: Condition): Deviation | undefined {
    const signal: Signal = { measure: 'row_share', column: null, segment };
    const seen = this.history.observe(signal, this.history.now);
    if (!seen || !this.hasMoved(signal, seen.value) || this.echoesCalendar(segment.column)) return undefined;
    const share = this.deviation(signal);
    if (!share || share.excused) return undefined;
    const { rows } = this.history.current.view;
    const usual = MEASURES.row_share.natural(share.expected);
    // A value that is new, or nearly so, is a matter for `new_share`. So is the remainder beside a value that fills the table.
    if (Math.max(seen.count, usual * rows) < LEAST_SEGMENT_ROWS || Math.min(usual, 1 - usual) * rows < 1)
      return undefined;
    const strength = Math.max(share.strength, this.strengthWithTotal(share, seen.count / rows));
    return strength > 1 ? { ...share, strength } : undefined;
  }

  /** Rows that a segment gains or loses also move the table's count, which is a second witness of the same change. */
  private strengthWithTotal(share: Deviation, observedShare: number): number {
    const table = this.deviation(TABLE_ROWS);
    if (!table || table.strength > 1.5) return 0;
    const weight = (observedShare + MEASURES.row_share.natural(share.expected)) / 2;
    const precision = 1 / share.scale ** 2 + (weight / table.scale) ** 2;
    const deviations =
      (share.error / share.scale ** 2 + (weight * table.error) / table.scale ** 2) / Math.sqrt(precision);
    const needed = this.strictness * criteriaOf(share).deviations;
    return Math.min((Math.sign(share.error) * deviations) / needed, Math.abs(share.error) / share.floor);
  }
}

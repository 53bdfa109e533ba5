import { type Definition, calendarOf } from '../datasets/definition.js';
import { type HistoryBuffer, historyBuffer } from '../detectors/history.js';
import { historyLength, judge } from '../detectors/judge.js';
import type { ThresholdPolicy } from '../detectors/policy.js';
import type { Verdict } from '../detectors/verdict.js';
import type { Measurement } from '../metrics/measurement.js';
import { giveWay } from '../platform/deadline.js';
import type { WindowUnit } from '../windows/calendar.js';
import type { Scoring } from './scorer.js';
import { type Series, type SeriesVerdicts, seriesKey } from './series.js';

export interface JudgedSeries extends SeriesVerdicts {
  policy: ThresholdPolicy;
  /** Judges other measurements of this series by the same thresholds. */
  judgeAlso(measurements: Measurement[]): Verdict[];
}

/**
 * A segment has vanished after this many windows in a row that have rows, but none of its own. Hours and days allow
 * for a segment that rests over a weekend or comes once a week. Each is within `historyLength`, so that a run which
 * starts from stored results counts the same.
 */
const WINDOWS_TO_VANISH: Record<WindowUnit, number> = { hour: 72, day: 7, week: 4, month: 3 };

function policiesOf(definition: Definition): Map<string | null, ThresholdPolicy> {
  const shared = { sensitivity: definition.sensitivity, unit: calendarOf(definition).unit };
  const { baseline } = definition;
  return new Map<string | null, ThresholdPolicy>([
    [
      null,
      {
        ...shared,
        type: 'volume',
        thresholds: definition.thresholds,
        baseline: baseline.type === 'reference' ? { type: 'previous' } : baseline,
      },
    ],
    ...(definition.columns ?? []).map(
      ({ name, type, thresholds, baseline: own }) =>
        [name, { ...shared, type, thresholds, baseline: own ?? baseline }] as const,
    ),
  ]);
}

/** Gives thresholds and statuses to the series of each window, and learns from them. It takes windows in time order. */
export class SeriesJudge {
  private readonly policies: Map<string | null, ThresholdPolicy>;
  private readonly histories: HistoryBuffer;
  /** By series key, how many windows had been taken when it was last in one. */
  private readonly lastSeen = new Map<string, number>();
  private taken = 0;

  constructor(private readonly definition: Definition) {
    this.policies = policiesOf(definition);
    this.histories = historyBuffer(historyLength(definition.window));
  }

  recall(series: SeriesVerdicts[], windowStart: number): void {
    this.taken++;
    const monitored: Parameters<HistoryBuffer['add']>[0] = [];
    for (const one of series) {
      const [key, policy] = [seriesKey(one), this.policies.get(one.column)];
      this.lastSeen.set(key, this.taken);
      if (policy) monitored.push({ key, verdicts: one.verdicts, policy });
    }
    this.histories.add(monitored, windowStart);
  }

  async judge(series: Series[], scoring: Scoring, windowStart: number): Promise<JudgedSeries[]> {
    const judged: JudgedSeries[] = [];
    for (const [index, one] of series.entries()) {
      await giveWay();
      judged.push(...this.judgeOne(one, await scoring.of(index), windowStart));
    }
    this.recall(judged, windowStart);
    return judged;
  }

  rejudge(stored: SeriesVerdicts[], windowStart: number): JudgedSeries[] {
    const judged = stored.flatMap((one) => this.judgeOne(one, one.verdicts, windowStart));
    this.recall(judged, windowStart);
    return judged;
  }

  hasVanished(series: Series): boolean {
    return this.taken - (this.lastSeen.get(seriesKey(series)) ?? 0) >= WINDOWS_TO_VANISH[this.definition.window];
  }

  /** Empty for a series that is no longer monitored. */
  private judgeOne({ column, segment }: Series, measurements: Measurement[], start: number): JudgedSeries[] {
    const policy = this.policies.get(column);
    if (!policy || (segment && !this.definition.segments.includes(segment.column))) return [];
    const history = this.histories.of(seriesKey({ column, segment }));
    const verdicts = judge(measurements, history, policy, start);
    return [{ column, segment, policy, verdicts, judgeAlso: (other) => judge(other, history, policy, start) }];
  }
}

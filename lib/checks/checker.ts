import { type Definition, calendarOf } from '../datasets/definition.js';
import { iso } from '../platform/clock.js';
import { giveWay } from '../platform/deadline.js';
import { LIMITS, type Limits } from '../platform/limits.js';
import type { Span, WindowUnit } from '../windows/calendar.js';
import { pairer } from './baselines.js';
import { historyLength, judge } from '../detectors/judge.js';
import { historyBuffer } from '../detectors/history.js';
import { type SegmentProfiles, type SliceReader, profileStore } from './profile-store.js';
import type { Measurement } from '../metrics/measurement.js';
import type { Verdict } from '../detectors/verdict.js';
import { type Series, type SeriesVerdicts, segmentKey, seriesKey } from './series.js';
import { AHEAD_WEIGHT, type Scoring, scorer } from './scorer.js';
import type { Sides } from './sides.js';
import type { ThresholdPolicy } from '../detectors/policy.js';
import { type FilledWindow, positionOf } from '../windows/timeline.js';

export interface JudgedSeries extends SeriesVerdicts {
  policy: ThresholdPolicy;
  /** Judges other measurements of this series by the same thresholds. */
  judgeAlso(measurements: Measurement[]): Verdict[];
}

export interface JudgedWindow {
  window: FilledWindow;
  series: JudgedSeries[];
  reads: Span[];
  warnings: string[];
}

/** Goes through a dataset's windows. Thresholds learn from the windows before, so it must be given them in time order. */
export interface WindowChecker {
  /** Takes a window's stored verdicts as history. */
  recall(series: SeriesVerdicts[], windowStart: number): void;
  score(window: FilledWindow): Promise<JudgedWindow>;
  /** Applies thresholds to stored scores again, since the history they learned from may have changed. */
  rejudge(window: FilledWindow, stored: SeriesVerdicts[]): JudgedWindow;
  /** Whether the series has been absent from so many of the latest windows that it is not expected back. */
  hasVanished(series: Series): boolean;
  /** Of all the window's rows. Undefined when retention has dropped them. */
  profilesOf(window: Span): Promise<SegmentProfiles | undefined>;
  /** Undefined when that window has no rows. */
  sidesOf(series: Series, windowStart: number): Promise<Sides | undefined>;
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

/** A window whose series have been paired with their baselines and handed over for scoring. */
interface Started {
  series: Series[];
  warnings: string[];
  reads: Span[];
  scoring: Scoring;
}

/** `windows` are all that have rows, in time order. The `upcoming` ones will be scored, so their scoring starts early. */
export function windowChecker(
  definition: Definition,
  windows: FilledWindow[],
  read: SliceReader,
  limits: Limits,
  upcoming: FilledWindow[] = [],
): WindowChecker {
  const load = profileStore(read, definition);
  const pair = pairer(definition, windows, load);
  const policies = policiesOf(definition);
  const histories = historyBuffer(historyLength(definition.window));
  const windowAt = (start: number): FilledWindow | undefined => windows[positionOf(windows, start)];

  /** By series key, how many windows had been taken when it was last in one. */
  const lastSeen = new Map<string, number>();
  let taken = 0;

  function recall(series: SeriesVerdicts[], windowStart: number): void {
    taken++;
    for (const one of series) lastSeen.set(seriesKey(one), taken);
    histories.add(
      series.flatMap((one) => {
        const policy = policies.get(one.column);
        return policy ? { key: seriesKey(one), verdicts: one.verdicts, policy } : [];
      }),
      windowStart,
    );
  }

  function judged({ column, segment }: Series, measurements: Measurement[], { start }: Span): JudgedSeries[] {
    const policy = policies.get(column);
    if (!policy || (segment && !definition.segments.includes(segment.column))) return [];
    const history = histories.of(seriesKey({ column, segment }));
    return [
      {
        column,
        segment,
        policy,
        verdicts: judge(measurements, history, policy, start),
        judgeAlso: (other) => judge(other, history, policy, start),
      },
    ];
  }

  /** Each batch keeps to the limit on segments, but many batches together can pass it. */
  async function seriesIn(window: FilledWindow): Promise<{ series: Series[]; warnings: string[] }> {
    const present = [...(await load(window)).values()].filter(({ segment }) => segment !== null);
    present.sort((a, b) => b.rows - a.rows || (segmentKey(a.segment) < segmentKey(b.segment) ? -1 : 1));
    const segments = [null, ...present.slice(0, limits.segments).map(({ segment }) => segment)];
    const columns = segments.flatMap((segment) =>
      (definition.columns ?? [])
        .filter(({ name }) => name !== segment?.column)
        .map(({ name }) => ({ column: name, segment })),
    );
    const tooMany = `The window of ${iso(window.start)} has ${present.length} segments, and only the ${limits.segments} largest were checked. Segment by a column with fewer values, or raise ${LIMITS.segments.variable}.`;
    return {
      series: [{ column: null, segment: null }, ...columns],
      warnings: present.length > limits.segments ? [tooMany] : [],
    };
  }

  const startScoring = scorer(definition.minRows);
  const waiting = upcoming.filter(({ rows }) => rows > 0).reverse();
  const started = new Map<number, Started>();

  async function start(window: FilledWindow): Promise<Started> {
    const { series, warnings } = await seriesIn(window);
    const { sides, reads } = await pair(window, series);
    return { series, warnings, reads, scoring: startScoring(sides) };
  }

  async function startLater(current: FilledWindow): Promise<void> {
    let weight = [...started.values()].reduce((sum, { scoring }) => sum + scoring.weight, 0);
    for (let next; weight < AHEAD_WEIGHT && (next = waiting.pop());) {
      if (next.start <= current.start) continue;
      const early = await start(next);
      started.set(next.start, early);
      weight += early.scoring.weight;
    }
  }

  return {
    recall,

    async score(window) {
      const { series, warnings, reads, scoring } = started.get(window.start) ?? (await start(window));
      started.delete(window.start);
      await startLater(window);
      const scored: JudgedSeries[] = [];
      for (const [index, one] of series.entries()) {
        await giveWay();
        scored.push(...judged(one, await scoring.of(index), window));
      }
      recall(scored, window.start);
      return { window, series: scored, reads, warnings };
    },

    rejudge(window, stored) {
      const series = stored.flatMap((one) => judged(one, one.verdicts, window));
      recall(series, window.start);
      return { window, series, reads: [], warnings: [] };
    },

    hasVanished: (series) => taken - (lastSeen.get(seriesKey(series)) ?? 0) >= WINDOWS_TO_VANISH[definition.window],

    profilesOf: async (window) => (await load(window)).get(segmentKey(null)),

    async sidesOf(series, windowStart) {
      const window = windowAt(windowStart);
      return window?.start === windowStart ? (await pair(window, [series])).sides[0] : undefined;
    },
  };
}

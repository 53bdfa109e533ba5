import type { Definition } from '../datasets/definition.js';
import { iso } from '../platform/clock.js';
import { LIMITS, type Limits } from '../platform/limits.js';
import type { Span } from '../windows/calendar.js';
import { type FilledWindow, positionOf } from '../windows/timeline.js';
import { Pairer } from './baselines.js';
import { type SegmentProfiles, type SliceReader, profileStore } from './profile-store.js';
import { AHEAD_WEIGHT, type Scoring, scorer } from './scorer.js';
import { type Series, type SeriesVerdicts, segmentKey } from './series.js';
import { type JudgedSeries, SeriesJudge } from './series-judge.js';
import type { Sides } from './sides.js';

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
  const pairer = new Pairer(definition, windows, load);
  const judge = new SeriesJudge(definition);
  const windowAt = (start: number): FilledWindow | undefined => windows[positionOf(windows, start)];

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
    const { sides, reads } = await pairer.pair(window, series);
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
    recall: (series, windowStart) => judge.recall(series, windowStart),

    async score(window) {
      const { series, warnings, reads, scoring } = started.get(window.start) ?? (await start(window));
      started.delete(window.start);
      await startLater(window);
      return { window, series: await judge.judge(series, scoring, window.start), reads, warnings };
    },

    rejudge: (window, stored) => ({ window, series: judge.rejudge(stored, window.start), reads: [], warnings: [] }),

    hasVanished: (series) => judge.hasVanished(series),

    profilesOf: async (window) => (await load(window)).get(segmentKey(null)),

    async sidesOf(series, windowStart) {
      const window = windowAt(windowStart);
      return window?.start === windowStart ? (await pairer.pair(window, [series])).sides[0] : undefined;
    },
  };
}

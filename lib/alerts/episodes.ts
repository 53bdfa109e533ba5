import type { Verdict } from '../detectors/verdict.js';
import { type Series, seriesKey } from '../checks/series.js';
import { type Sides, againstBaselineOf, scoreSides } from '../checks/sides.js';
import { hasStaticBaseline } from '../detectors/policy.js';
import { overlaps } from '../windows/timeline.js';
import type { JudgedSeries, JudgedWindow, WindowChecker } from '../checks/checker.js';
import type { Span } from '../windows/calendar.js';
import type { Evidence, Resolution } from './alert.js';
import { nextAlertStep } from './lifecycle.js';
import { drifting, isReturning, lingers, passes } from './likeness.js';
import { describeSides } from '../explain/summary.js';

/** A series' unbroken stretch of drift, as the results imply it. Stored and announced, it is an alert. */
export interface Episode extends Series {
  window: Span;
  lastWindow: number;
  resolvedWindow: number | null;
  resolution: Resolution | null;
  evidence: Evidence;
}

export interface EpisodeTracker {
  /** Takes the windows in time order. */
  observe(window: JudgedWindow): Promise<void>;
  /** Those it started with that were open, and those it found. */
  episodes: Episode[];
}

function addEvidence({ metrics, summary, warnings }: Evidence, crossed: Verdict[]): Evidence {
  const fresh = crossed.filter(({ metric }) => !metrics.some((known) => known.metric === metric));
  return {
    metrics: [
      ...metrics,
      ...fresh.map(({ metric, value, threshold }) => ({ metric, value: value ?? 0, threshold: threshold ?? 0 })),
    ],
    summary,
    warnings: [...new Set([...warnings, ...fresh.flatMap((verdict) => verdict.warnings)])],
  };
}

/** Follows every series through the lifecycle. `before` holds the episodes that are open, or recovered lately, at the start. */
export function tracker(checker: WindowChecker, minRows: number, before: Episode[]): EpisodeTracker {
  const episodes = before.filter(({ resolution }) => resolution === null);
  const bySeries = new Map<string, Episode[]>();
  const remember = (episode: Episode): unknown =>
    bySeries.set(seriesKey(episode), [...(bySeries.get(seriesKey(episode)) ?? []), episode]);
  before.forEach(remember);
  const anchors = new Map<Episode, Sides | undefined>();

  /** The sides whose baseline is the data before the episode: for a seasonal one, at the window's point of the cycle. */
  async function anchorOf(episode: Episode, series: JudgedSeries, now: Sides | undefined): Promise<Sides | undefined> {
    if (series.policy.baseline.type === 'seasonal') {
      const span = now?.baseline && 'span' in now.baseline ? now.baseline.span : null;
      if (!span || span.start < episode.window.start) return now;
      return anchorOf(episode, series, await checker.sidesOf(series, span.start));
    }
    const anchor = anchors.get(episode) ?? (await checker.sidesOf(series, episode.window.start));
    if (episode.resolution === null) anchors.set(episode, anchor);
    return anchor;
  }

  /** The window against the baseline that the episode departed from. */
  async function againstBefore(episode: Episode, series: JudgedSeries, window: Span): Promise<Verdict[]> {
    const now = await checker.sidesOf(series, window.start);
    const anchor = await anchorOf(episode, series, now);
    if (!anchor?.baseline || !now) return [];
    return series.judgeAlso(scoreSides(againstBaselineOf(anchor, now), minRows));
  }

  async function isEcho(past: Episode[], series: JudgedSeries, window: Span): Promise<boolean> {
    const baselines = drifting(series.verdicts).flatMap(({ baseline }) => baseline ?? []);
    const cause = past.findLast(
      ({ resolution, window: first, lastWindow }) =>
        resolution === 'recovered' &&
        baselines.some((span) => overlaps(span, { start: first.start, end: lastWindow + 1 })),
    );
    return cause !== undefined && passes(await againstBefore(cause, series, window));
  }

  async function fire(series: JudgedSeries, { start, end }: Span): Promise<void> {
    const { column, segment, verdicts } = series;
    const sides = await checker.sidesOf(series, start);
    const summary = sides ? describeSides(sides, verdicts) : '';
    const evidence = addEvidence({ metrics: [], summary, warnings: [] }, drifting(verdicts));
    const episode = {
      column,
      segment,
      window: { start, end },
      lastWindow: start,
      resolvedWindow: null,
      resolution: null,
      evidence,
    };
    episodes.push(episode);
    remember(episode);
  }

  async function follow(series: JudgedSeries, window: Span): Promise<void> {
    const past = bySeries.get(seriesKey(series)) ?? [];
    const open = past.find(({ resolution }) => resolution === null);
    const crossed = drifting(series.verdicts);
    const drifted = crossed.length > 0;
    if (!open && !drifted) return;

    const about = series.verdicts.filter(({ metric }) =>
      open?.evidence.metrics.some((known) => known.metric === metric),
    );
    // `kl` stops being scored when a column gains distinct values, which must not hold an alert open for ever.
    const scored = about.every(({ value, reason }) => value !== null || reason === 'too_many_values');
    // A baseline that stands still takes in no bad data, so there no drift already means "like before".
    const moves = !hasStaticBaseline(series.policy);
    const sinceBefore = open && scored && moves ? await againstBefore(open, series, window) : [];
    const isBack = ({ evidence }: Episode): boolean =>
      moves ? passes(sinceBefore) && !lingers(evidence, sinceBefore, series.verdicts, series.policy) : !drifted;
    const likeBefore = open ? scored && isBack(open) : moves && (await isEcho(past, series, window));

    const returning = isReturning(sinceBefore, series.verdicts);
    const step = nextAlertStep(open !== undefined, { drifted, scored, likeBefore, returning });
    if (step === 'fire') await fire(series, window);
    if (!open) return;
    if (step === 'hold') {
      if (drifted) Object.assign(open, { lastWindow: window.start, evidence: addEvidence(open.evidence, crossed) });
      return;
    }
    Object.assign(open, { resolvedWindow: window.start, resolution: step === 'recover' ? 'recovered' : 'new_normal' });
    anchors.delete(open);
  }

  return {
    episodes,
    async observe({ window, series }) {
      for (const one of series) await follow(one, window);
    },
  };
}

import type { Verdict } from '../detectors/verdict.js';
import { type Series, seriesKey } from '../checks/series.js';
import { type Sides, againstBaselineOf, scoreSides } from '../checks/sides.js';
import { hasStaticBaseline } from '../detectors/policy.js';
import { overlaps } from '../windows/timeline.js';
import type { JudgedWindow, WindowChecker } from '../checks/checker.js';
import type { JudgedSeries } from '../checks/series-judge.js';
import type { Span } from '../windows/calendar.js';
import type { Evidence, Resolution } from './alert.js';
import { nextAlertStep } from './lifecycle.js';
import { drifting, isReturning, mostlyRemains, passes } from './likeness.js';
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
  const firing = new Set(episodes);
  const bySeries = new Map<string, Episode[]>();
  const remember = (episode: Episode): unknown =>
    bySeries.set(seriesKey(episode), [...(bySeries.get(seriesKey(episode)) ?? []), episode]);
  before.forEach(remember);
  const sidesAtOnset = new Map<Episode, Sides | undefined>();

  /** The sides whose baseline is the data before the episode. A seasonal one is taken at the same point of the cycle. */
  async function sidesBefore(
    episode: Episode,
    series: JudgedSeries,
    now: Sides | undefined,
  ): Promise<Sides | undefined> {
    if (series.policy.baseline.type === 'seasonal') {
      const span = now?.baseline && 'span' in now.baseline ? now.baseline.span : null;
      if (!span || span.start < episode.window.start) return now;
      return sidesBefore(episode, series, await checker.sidesOf(series, span.start));
    }
    const onset = sidesAtOnset.get(episode) ?? (await checker.sidesOf(series, episode.window.start));
    if (episode.resolution === null) sidesAtOnset.set(episode, onset);
    return onset;
  }

  /** The window against the baseline that the episode departed from. */
  async function againstBefore(episode: Episode, series: JudgedSeries, window: Span): Promise<Verdict[]> {
    const now = await checker.sidesOf(series, window.start);
    const onset = await sidesBefore(episode, series, now);
    if (!onset?.baseline || !now) return [];
    return series.judgeAlso(scoreSides(againstBaselineOf(onset, now), minRows));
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
    firing.add(episode);
    remember(episode);
  }

  function resolve(episode: Episode, window: Span, resolution: Resolution): void {
    Object.assign(episode, { resolvedWindow: window.start, resolution });
    firing.delete(episode);
    sidesAtOnset.delete(episode);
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
    // A static baseline takes in no bad data, so there no drift already means "like before".
    const moves = !hasStaticBaseline(series.policy);
    const sinceBefore = open && scored && moves ? await againstBefore(open, series, window) : [];
    const isBack = ({ evidence }: Episode): boolean =>
      moves ? passes(sinceBefore) && !mostlyRemains(evidence, sinceBefore, series.verdicts, series.policy) : !drifted;
    const likeBefore = open ? scored && isBack(open) : moves && (await isEcho(past, series, window));

    const returning = isReturning(sinceBefore, series.verdicts);
    const step = nextAlertStep(open !== undefined, { drifted, scored, likeBefore, returning });
    if (step === 'fire') await fire(series, window);
    if (!open) return;
    if (step === 'hold') {
      if (drifted) Object.assign(open, { lastWindow: window.start, evidence: addEvidence(open.evidence, crossed) });
      return;
    }
    resolve(open, window, step === 'recover' ? 'recovered' : 'new_normal');
  }

  return {
    episodes,
    async observe({ window, series }) {
      for (const one of series) await follow(one, window);
      for (const episode of firing) if (checker.hasVanished(episode)) resolve(episode, window, 'withdrawn');
    },
  };
}

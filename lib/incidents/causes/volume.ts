import type { Deviation } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { HALF_ROW } from '../signals/measures.js';
import { TABLE_ROWS, segmentOf } from '../signals/signal.js';
import { type Cause, MOST_SEGMENTS, SEGMENT_ADVANTAGE, STRONG, absorb, causeOf } from './cause.js';

interface Counts {
  observed: number;
  expected: number;
}

interface SegmentCounts extends Counts {
  share: Deviation;
}

const logRatio = ({ observed, expected }: Counts): number => Math.log((observed + HALF_ROW) / (expected + HALF_ROW));

/** The Poisson deviance: how much better the counts fit once these rows are allowed to have changed. */
const deviance = (counts: Counts): number => counts.observed * logRatio(counts) - counts.observed + counts.expected;

const without = (all: Counts, parts: Counts[]): Counts => ({
  observed: parts.reduce((rows, { observed }) => rows - observed, all.observed),
  expected: Math.max(
    0,
    parts.reduce((rows, { expected }) => rows - expected, all.expected),
  ),
});

/** Another value has taken over when it gained this much of what one lost, by this many standard deviations. */
const TAKEN_OVER = { share: 0.6, deviations: 4 };
/** The other values give the window's level only while they hold this share of its rows. */
const LEAST_WITNESS_SHARE = 0.2;

/** The value that gained the rows which a segment lost, or lost those it gained. Then rows changed, not their number. */
function counterpartOf(assessment: WindowAssessment, own: SegmentCounts, table: Counts): string | null | undefined {
  const { history } = assessment;
  const { column, value } = own.share.segment!;
  const rows = history.current.view.valueCounts(column)!.rows;
  const unseen = (history.unseenValues(column) ?? []).filter((other) => other !== value);
  const excess = own.observed - own.expected;
  if (excess < 0 && unseen.reduce((sum, other) => sum + rows.get(other)!, 0) >= -TAKEN_OVER.share * excess)
    return unseen.sort((a, b) => rows.get(b)! - rows.get(a)!)[0];
  for (const other of rows.keys()) {
    const segment = segmentOf(column, other);
    const share = segment.value === value ? undefined : assessment.deviation({ ...own.share, segment });
    if (!share) continue;
    const counts = { observed: share.count, expected: assessment.expectedRows(share) };
    const rest = without(table, [own, counts]);
    const witnessed = rest.expected >= LEAST_WITNESS_SHARE * table.expected;
    const level = witnessed ? rest.observed / rest.expected : 1;
    const noise = witnessed
      ? share.scale
      : Math.hypot(assessment.deviation(TABLE_ROWS)?.scale ?? 0, 1 / Math.sqrt(counts.expected + 1));
    const gained = { observed: counts.observed, expected: level * counts.expected };
    const returned = (gained.expected - gained.observed) / (own.observed - level * own.expected);
    if (returned >= TAKEN_OVER.share && Math.abs(logRatio(gained)) > TAKEN_OVER.deviations * noise)
      return segment.value;
  }
  return undefined;
}

function segmentCause({ share, observed }: SegmentCounts): Cause {
  return causeOf({ kind: 'volume', topic: 'rows', columns: [], where: [share.segment!], rows: observed, lead: share });
}

function mixCause({ share }: SegmentCounts, rows: number, counterpart?: string | null): Cause {
  const columns = [share.segment!.column];
  return causeOf({ kind: 'values', topic: 'mix', columns, where: [], rows, lead: share, counterpart });
}

function mostMoved(best: SegmentCounts, segments: SegmentCounts[]): SegmentCounts {
  const moved = ({ observed, expected }: Counts): number => Math.abs(observed - expected);
  return segments
    .filter(({ share }) => share.segment!.column === best.share.segment!.column)
    .reduce((most, one) => (moved(one) > moved(most) ? one : most));
}

/** The segments of `best`'s column that changed, each against the rows that did not. */
function changedWith(best: SegmentCounts, segments: SegmentCounts[], table: Counts): SegmentCounts[] {
  const changed = [best];
  for (const one of segments) {
    if (one === best || one.share.segment!.column !== best.share.segment!.column) continue;
    const rest = without(table, [...changed, one]);
    const stands = Math.abs(logRatio(one)) > Math.abs(logRatio(rest));
    if (stands && Math.abs(logRatio(one) - logRatio(rest)) > one.share.margin) changed.push(one);
  }
  return changed;
}

/** Accounts for the findings on the row count and on the segments' shares of it. */
export function volumeCauses(assessment: WindowAssessment, findings: Deviation[]): Cause[] {
  if (findings.length === 0) return [];
  const { rows } = assessment.history.current.view;
  const forecast = assessment.deviation(TABLE_ROWS);
  const table = { observed: rows, expected: forecast ? Math.exp(forecast.expected) : rows };
  const total = findings.find(({ measure }) => measure === 'rows');
  const whole = total && causeOf({ kind: 'volume', topic: 'rows', columns: [], where: [], rows, lead: total });

  const segments = findings
    .filter(({ segment }) => segment !== null)
    .map((share) => ({ share, observed: share.count, expected: assessment.expectedRows(share) }))
    .sort((a, b) => deviance(b) - deviance(a));
  // When one of two values loses rows, the share of the other moves as far. Its own count does not.
  const best = segments.find((one) => Math.abs(logRatio(one)) > Math.abs(logRatio(without(table, [one]))));
  const changed = best ? changedWith(best, segments, table) : [];

  const isMost = ({ expected }: Counts): boolean => 2 * expected > table.expected;
  const advantage = best && isMost(best) ? SEGMENT_ADVANTAGE : 1;

  let causes: Cause[];
  if (whole && (!best || deviance(best) < advantage * deviance(table) || changed.length > MOST_SEGMENTS)) {
    const apart =
      changed.length > MOST_SEGMENTS ? [] : changed.filter((one) => one.share.strength >= STRONG && !isMost(one));
    const covers = apart.length > 0 && Math.abs(logRatio(without(table, apart))) < total.margin;
    causes = [...(covers ? [] : [whole]), ...apart.map(segmentCause)];
  } else if (best) {
    const counterpart = counterpartOf(assessment, best, table);
    const isMix = counterpart !== undefined || changed.length > MOST_SEGMENTS;
    const apart = changed.filter((one) => one === best || one.share.strength >= STRONG);
    const leftOver = whole && Math.abs(logRatio(isMix ? table : without(table, changed))) > total.margin;
    causes = [
      ...(isMix
        ? [mixCause(counterpart === undefined ? mostMoved(best, segments) : best, rows, counterpart)]
        : apart.map(segmentCause)),
      ...(leftOver ? [whole] : []),
    ];
  } else return [];
  absorb(
    causes[0],
    findings.filter((finding) => !causes.some(({ lead }) => lead === finding)),
  );
  return causes;
}

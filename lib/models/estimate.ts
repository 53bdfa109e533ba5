import { tally } from '../aggregates/profiles/tally.js';
import type { Task } from '../aggregates/outcomes/model.js';
import type { Calibration } from './calibration.js';
import { type ConfusionCell, addCells, confusionMetric } from './metrics/confusion.js';
import { CONFUSION_METRICS, type Measured, type PerformanceMetric } from './metrics/metric.js';
import { rocAuc } from './metrics/roc-auc.js';
import { NEGATIVE, POSITIVE, type ScoreBin } from './score-bins.js';

export interface Estimate extends Measured {
  low: number;
  high: number;
}

export type Estimates = Partial<Record<PerformanceMetric, Estimate>>;

/** The standard errors on each side that hold 99% of a normal distribution. */
const RANGE_ERRORS = 2.576;

/** How finely a window's scores are held against those of the calibration. */
const SCORE_RANGES = 10;

/**
 * The size of a sample like this window that would be as sure as the calibration. It is small where the window's scores
 * lie where few labelled ones did. `bins` are ascending.
 */
function effectiveRows(bins: ScoreBin[], scored: number, calibration: Calibration): number {
  let variance = 0;
  for (let at = 0, first = 0, rows = 0; at < bins.length; at++) {
    const [score] = bins[at];
    rows += bins[at][2];
    if (at + 1 < bins.length && (rows < scored / SCORE_RANGES || bins[at + 1][0] === score)) continue;
    variance += (rows / scored) ** 2 / calibration.support(bins[first][0], score);
    [first, rows] = [at + 1, 0];
  }
  return Math.min(calibration.rows, 1 / variance);
}

/** The calibration is itself a sample, and its noise adds to the window's. */
function withRange(measured: Measured, calibrationRows: number): Estimate {
  const { value, noise, rows } = measured;
  const margin = RANGE_ERRORS * noise * Math.sqrt(1 + rows / calibrationRows);
  return { ...measured, low: Math.max(0, value - margin), high: Math.min(1, value + margin) };
}

function expectedAuc(bins: ScoreBin[], { chance }: Calibration): Measured | undefined {
  const positives = Float64Array.from(bins, ([score, , rows]) => rows * chance(score));
  const negatives = positives.map((expected, at) => bins[at][2] - expected);
  const { sums } = tally(
    Float64Array.from(bins, ([score]) => score),
    [positives, negatives],
  );
  return rocAuc(sums[0], sums[1]);
}

/** The expected hits and misses of each predicted class. */
function expectedHits(bins: ScoreBin[], { chance }: Calibration): Map<string, [hits: number, misses: number]> {
  const classes = new Map<string, [number, number]>();
  for (const [score, prediction, rows] of bins) {
    const [hits, misses] = classes.get(prediction) ?? [0, 0];
    const expected = rows * chance(score);
    if (prediction !== '') classes.set(prediction, [hits + expected, misses + (rows - expected)]);
  }
  return classes;
}

/** A class's misses are shared out as its past mistakes were, or where it made none, as all mistakes were. */
function shareOut(prediction: string, misses: number, mistakes: ConfusionCell[]): ConfusionCell[] {
  const own = mistakes.filter((cell) => cell.prediction === prediction);
  const like = own.length > 0 ? own : mistakes.filter(({ label }) => label !== prediction);
  if (like.length === 0) return [{ prediction, label: '', rows: misses }];
  const total = like.reduce((sum, { rows }) => sum + rows, 0);
  return addCells(like.map(({ label, rows }) => ({ prediction, label, rows: (misses * rows) / total })));
}

function expectedCells(task: Task, bins: ScoreBin[], calibration: Calibration): ConfusionCell[] {
  const cells = [...expectedHits(bins, calibration)].flatMap(([prediction, [hits, misses]]) =>
    task === 'binary'
      ? [
          { prediction, label: POSITIVE, rows: hits },
          { prediction, label: NEGATIVE, rows: misses },
        ]
      : [{ prediction, label: prediction, rows: hits }, ...shareOut(prediction, misses, calibration.mistakes)],
  );
  return addCells(cells);
}

/** Each metric over the labels that the calibration expects of these scores. The rows' own labels play no part. */
export function estimate(task: Task, bins: ScoreBin[], calibration: Calibration, minRows: number): Estimates {
  const isBinary = task === 'binary';
  const scored = bins.reduce((sum, [, , rows]) => sum + rows, 0);
  const hasOneClass = isBinary && (calibration.hits === 0 || calibration.hits === calibration.rows);
  if (Math.min(scored, calibration.rows) < minRows || hasOneClass) return {};
  const estimates: Estimates = {};
  const support = effectiveRows(bins, scored, calibration);
  const auc = isBinary && expectedAuc(bins, calibration);
  if (auc) estimates.roc_auc = withRange(auc, support);
  const cells = expectedCells(task, bins, calibration);
  for (const metric of cells.length > 0 ? CONFUSION_METRICS : [])
    estimates[metric] = withRange(confusionMetric(metric, cells, isBinary ? POSITIVE : undefined), support);
  return estimates;
}

import type { Column } from '../datasets/definition.js';
import type { NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { columnType } from '../columns/catalog.js';
import type { Basis } from '../metrics/basis.js';
import { metricsOf, scorersOf } from '../metrics/catalog.js';
import { type Score, distributionComparison } from '../metrics/comparison.js';
import { nullRate, nullRateBasis } from '../metrics/definitions/null-rate.js';
import { volume } from '../metrics/definitions/volume.js';
import { theoreticalOf } from '../metrics/distributions/families.js';
import type { Span } from '../windows/calendar.js';
import type { Baseline, Measurement, SkipReason } from '../metrics/measurement.js';

export interface ColumnToScore {
  column: Column;
  minRows: number;
  /** Undefined when the window was counted without this column. */
  current: Profile | undefined;
  baseline: Baseline | undefined;
  /** The baseline of `null_rate`. It can be a window whose cells are all missing, which other metrics pass over. */
  cellsBaseline: Baseline | undefined;
}

type Sizes = Pick<Measurement, 'rows' | 'baselineRows' | 'baseline'>;

function measurement(metric: string, outcome: Score | SkipReason, sizes: Sizes, basis?: Basis): Measurement {
  const { rows, baselineRows, baseline } = sizes;
  const [score, reason] = typeof outcome === 'string' ? [undefined, outcome] : [outcome, null];
  return {
    metric,
    value: score?.value ?? null,
    pValue: score?.pValue ?? null,
    reason,
    exact: score?.exact ?? true,
    errorBound: score?.errorBound ?? 0,
    rows,
    baselineRows,
    baseline,
    warnings: score?.warnings ?? [],
    basis,
  };
}

function sizesOf(current: Profile | undefined, baseline: Baseline | undefined, size: (of: Profile) => number): Sizes {
  const stored = baseline && 'profile' in baseline ? baseline : undefined;
  return {
    rows: current ? size(current) : 0,
    baselineRows: stored ? size(stored.profile) : null,
    baseline: stored?.span ?? null,
  };
}

function tooFew({ rows, baselineRows }: Sizes, minRows: number): boolean {
  return Math.min(rows, baselineRows ?? Infinity) < Math.max(1, minRows);
}

function scoreValues({ column, minRows, current, baseline }: ColumnToScore): Measurement[] {
  const againstDistribution = baseline ? 'distribution' in baseline : column.baseline?.type === 'distribution';
  const type = columnType(column.type);
  const kind = againstDistribution ? 'distribution' : type.comparedAs;
  const sizes = sizesOf(current, baseline, ({ count }) => count);
  const skipped = (reason: SkipReason): Measurement[] =>
    metricsOf(kind).map((metric) => measurement(metric, reason, sizes));
  if (!current) return skipped('not_collected');
  if (!baseline) return skipped('no_baseline');
  if (tooFew(sizes, minRows)) return skipped('too_few_rows');
  const comparison =
    'profile' in baseline
      ? type.compare(baseline.profile, current, column.bins)
      : distributionComparison(theoreticalOf(baseline.distribution), current as NumericProfile, column.bins);
  const measurements: Measurement[] = [];
  for (const { name, score, basis } of scorersOf(kind))
    measurements.push(measurement(name, score(comparison), sizes, basis?.(comparison)));
  return measurements;
}

const NO_EMPTY_CELLS = { count: 1, missing: 0, invalid: 0 };

function scoreCells({ minRows, current, cellsBaseline }: ColumnToScore): Measurement {
  const sizes = sizesOf(current, cellsBaseline, ({ count, missing, invalid }) => count + missing + invalid);
  if (!current) return measurement('null_rate', 'not_collected', sizes);
  if (!cellsBaseline) return measurement('null_rate', 'no_baseline', sizes);
  if (tooFew(sizes, minRows)) return measurement('null_rate', 'too_few_rows', sizes);
  const before = 'profile' in cellsBaseline ? cellsBaseline.profile : NO_EMPTY_CELLS;
  return measurement('null_rate', nullRate(before, current), sizes, nullRateBasis(before, current));
}

/** One measurement for every metric that fits the column. */
export function scoreColumn(sides: ColumnToScore): Measurement[] {
  return [...scoreValues(sides), scoreCells(sides)];
}

export function scoreVolume(sides: {
  rows: number;
  baseline: { rowsPerWindow: number; span: Span | null } | undefined;
}): Measurement[] {
  const { rows, baseline } = sides;
  const sizes = { rows, baselineRows: baseline?.rowsPerWindow ?? null, baseline: baseline?.span ?? null };
  return [measurement('volume', baseline ? volume(baseline.rowsPerWindow, rows) : 'no_baseline', sizes)];
}

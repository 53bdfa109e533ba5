import type { NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { columnType } from '../columns/catalog.js';
import { type Crossed, type Description, NOTABLE_SHARE } from '../columns/description.js';
import { describeAgainstDistribution } from '../columns/numeric/distribution.js';
import { countText, percentText, sentence, shareMoveText } from '../columns/wording.js';
import { emptyShare } from '../metrics/summary.js';
import type { Baseline } from '../metrics/measurement.js';
import type { Verdict } from '../detectors/verdict.js';
import type { Sides } from '../checks/sides.js';

export interface ColumnChange {
  baseline: Baseline;
  /** What `null_rate` was compared with, where that is another window. */
  cellsBaseline?: Baseline;
  current: Profile;
  verdicts: Verdict[];
}

/** More would not be read. */
const MOST_VALUE_CLAUSES = 3;
/** Empty cells are worth a mention sooner than a change among the values. */
const NOTABLE_EMPTY_SHARE = NOTABLE_SHARE / 5;

function emptyCellsClause(baseline: Baseline, current: Profile, crossed: boolean): string | undefined {
  const [before, now] = ['profile' in baseline ? emptyShare(baseline.profile) : 0, emptyShare(current)];
  if (before === now || (!crossed && Math.abs(now - before) < NOTABLE_EMPTY_SHARE)) return undefined;
  const { missing, invalid } = now < before && 'profile' in baseline ? baseline.profile : current;
  const kind = invalid > missing / 10 ? 'missing or invalid' : 'missing';
  return `the share of ${kind} cells ${shareMoveText(before, now)}`;
}

function descriptionOf(baseline: Baseline, current: Profile, crossed: Crossed): Description {
  if ('distribution' in baseline)
    return describeAgainstDistribution(baseline.distribution, current as NumericProfile, crossed);
  return columnType(current.type).describe(baseline.profile, current, crossed);
}

/** Why the values were not compared, if they were not. */
function obstacleOf({ baseline, current, verdicts }: ColumnChange): string | undefined {
  if (current.count === 0) return 'the window has no values to compare';
  if ('profile' in baseline && baseline.profile.count === 0) return 'the baseline has no values to compare with';
  const skipped = verdicts.find(({ metric }) => metric !== 'null_rate');
  if (skipped?.reason === 'no_baseline') return 'no baseline has enough values to compare with';
  if (skipped?.reason !== 'too_few_rows') return undefined;
  const [side, values] =
    skipped.rows <= (skipped.baselineRows ?? Infinity) ? ['window', skipped.rows] : ['baseline', skipped.baselineRows!];
  return `the ${side} has only ${countText(values, 'value')}, too few to compare`;
}

/** What changed in a column, in one sentence that starts with what crossed a threshold. */
export function summarise(change: ColumnChange): string {
  const { baseline, cellsBaseline = baseline, current, verdicts } = change;
  const drifted = verdicts.filter(({ status }) => status === 'drift').map(({ metric }) => metric);
  const crossed: Crossed = (name) => drifted.some((metric) => (name ? metric === name : metric !== 'null_rate'));
  const emptyCells = emptyCellsClause(cellsBaseline, current, crossed('null_rate'));

  const obstacle = obstacleOf(change);
  if (obstacle)
    return sentence(emptyCells && crossed('null_rate') ? [emptyCells] : [obstacle, emptyCells ?? []].flat());

  const { clauses, steady } = descriptionOf(baseline, current, crossed);
  const values = clauses.slice(0, MOST_VALUE_CLAUSES);
  if (emptyCells)
    return sentence(crossed('null_rate') && !crossed() ? [emptyCells, ...values] : [...values, emptyCells]);
  return sentence(values.length > 0 ? values : [`little changed: ${steady}`]);
}

export function summariseVolume({ rows, baselineRows, value }: Verdict): string {
  const has = `the window has ${countText(rows, 'row')}`;
  if (baselineRows === null || value === null) return sentence([`${has}, and no baseline to compare with`]);
  if (Math.round(baselineRows) === rows) return sentence([`${has}, as many as its baseline`]);
  const from = Math.round(baselineRows).toLocaleString('en-US');
  const move = `${rows > baselineRows ? 'rose' : 'fell'} by ${percentText(value)}`;
  return sentence([`the number of rows ${move}, from ${from} to ${rows.toLocaleString('en-US')}`]);
}

/** What changed, in one sentence. */
export function describeSides(sides: Sides, verdicts: Verdict[]): string {
  if (!('column' in sides)) return summariseVolume(verdicts[0]);
  const { current, cellsBaseline } = sides;
  const baseline = sides.baseline ?? cellsBaseline;
  return current && baseline
    ? summarise({ baseline, cellsBaseline, current, verdicts })
    : 'The profiles compared are no longer stored.';
}

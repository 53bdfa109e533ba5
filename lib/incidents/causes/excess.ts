import type { Deviation } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { criteriaOf, measureOf } from '../signals/measures.js';
import type { Signal } from '../signals/signal.js';

/** Whether the measure is a mean over cells, so that the segments' changes add up to the table's. */
export const isAdditive = (signal: Signal): boolean => signal.measure !== 'row_share' && !!measureOf(signal).segment;

/** A value of an additive measure as what it is the mean of: a share of cells, or a logarithm. */
export function asMean(signal: Signal, value: number): number {
  const { unit, natural } = measureOf(signal);
  return unit === 'share' ? natural(value) : value;
}

export const changeOf = (one: Deviation): number => asMean(one, one.observed) - asMean(one, one.expected);

/** So large that no shift in the mix of rows accounts for it: it would be told even without history. */
export const isVeryLarge = (one: Deviation): boolean =>
  isAdditive(one) && Math.abs(one.error) > criteriaOf(one).coldStart;

/** Whether each of two columns has the size that was expected of the other. */
export function changedPlaces(a: Deviation, b: Deviation): boolean {
  const isSized = a.measure === 'typical_value' && b.measure === a.measure;
  return isSized && Math.abs(a.observed - b.expected) < b.margin && Math.abs(b.observed - a.expected) < a.margin;
}

/** The cells, or the sum of logarithms, beyond those expected. */
export const excessOf = (one: Deviation): number => one.count * changeOf(one);

/** The excess that remains when each value of a column is held to its own forecast, whatever the mix of values. */
export function excessWithin(assessment: WindowAssessment, signal: Signal, by: string): number | undefined {
  if (!assessment.history.current.view.groupings.has(by)) return undefined;
  return [...assessment.across(signal, by)].reduce((sum, own) => sum + excessOf(own), 0);
}

// Numbers against a known distribution, which no other type of column can have as its baseline.
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { type BinRule, distributionBins } from '../../metrics/bins.js';
import { theoreticalOf } from '../../metrics/distributions/families.js';
import type { Distribution } from '../../metrics/distributions/schema.js';
import { quantile } from '../../metrics/summary.js';
import type { Charts } from '../charts.js';
import { type LabelledBins, contributors } from '../contributors.js';
import type { Crossed, Description } from '../description.js';
import { numbersText, percentText } from '../wording.js';
import { labelledRanges } from './bins.js';
import { drawableDistribution, drawableProfile, numericCharts } from './charts.js';
import { NOTABLE_MOVE } from './describe.js';

export function binsAgainstDistribution(
  distribution: Distribution,
  current: NumericProfile,
  bins?: BinRule,
): LabelledBins {
  return labelledRanges(distributionBins(theoreticalOf(distribution), current, bins));
}

export function chartsAgainstDistribution(distribution: Distribution, current: NumericProfile): Charts {
  return numericCharts(drawableDistribution(theoreticalOf(distribution)), drawableProfile(current));
}

export function describeAgainstDistribution(
  distribution: Distribution,
  current: NumericProfile,
  crossed: Crossed,
): Description {
  const theoretical = theoreticalOf(distribution);
  const [expected, median] = [theoretical.quantile(0.5), quantile(current, 0.5)];
  const [was, is] = numbersText(expected, median);
  const steady = `the median is ${is}, where the ${distribution.name} distribution has ${was}`;
  if (Math.abs(median - expected) > NOTABLE_MOVE * (theoretical.quantile(0.9) - theoretical.quantile(0.1)))
    return { clauses: [steady], steady };
  const clauses = contributors(binsAgainstDistribution(distribution, current), crossed() ? 1 : 0).map(
    (bin) =>
      `${percentText(bin.current)} of values are ${bin.label}, where the ${distribution.name} distribution has ` +
      percentText(bin.baseline),
  );
  return { clauses, steady };
}

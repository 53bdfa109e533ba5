import type { JSX } from 'preact';
import type { Explanation } from '../../api/shapes.js';
import { CategoryBars, Cdf, Histogram } from '../../charts/distributions.js';

export const hasOutliers = ({ histogram }: Explanation): boolean =>
  histogram.some(({ lower, upper }) => lower === null || upper === null);

/** The explanation's own chart: labelled bars, or a histogram beside its CDF. */
export function Chart({ of, isCompared }: { of: Explanation; isCompared: boolean }): JSX.Element | null {
  const { histogram, range, title } = of;
  if (histogram.length === 0) return null;
  if (!range) {
    return (
      <figure>
        <figcaption>
          {title ?? 'Share of each category'}
          {isCompared && ', largest change first'}
        </figcaption>
        <CategoryBars bars={histogram} />
      </figure>
    );
  }
  return (
    <div class="pair">
      <figure>
        <figcaption>
          {title ?? 'Share of values'}
          {hasOutliers(of) && '; outliers are gathered in the end bars'}
        </figcaption>
        <Histogram bars={histogram} />
      </figure>
      <figure>
        <figcaption>Cumulative share (CDF)</figcaption>
        <Cdf of={of} />
      </figure>
    </div>
  );
}

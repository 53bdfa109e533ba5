/** Past this length the built-in sort is faster than insertion. */
const SHORT = 64;
const NONE: number[] = [];

/** A few values, none of them NaN, kept in order. A forecast takes dozens of medians, so one sample is used again and again. */
export class Sample {
  length = 0;
  private ascending = new Float64Array(SHORT);

  /** Drops the values so far, and takes these. */
  reset(values: number[] = NONE): this {
    this.length = 0;
    if (values.length <= SHORT) for (let at = 0; at < values.length; at++) this.add(values[at]);
    else {
      if (values.length > this.ascending.length) this.ascending = new Float64Array(values.length);
      this.ascending.set(values);
      this.ascending.subarray(0, (this.length = values.length)).sort();
    }
    return this;
  }

  add(value: number): void {
    if (this.length === this.ascending.length) this.ascending = Float64Array.of(...this.ascending, ...this.ascending);
    const { ascending } = this;
    let at = this.length++;
    for (; at > 0 && ascending[at - 1] > value; at--) ascending[at] = ascending[at - 1];
    ascending[at] = value;
  }

  /** NaN for no values. */
  quantile(share: number): number {
    if (this.length === 0) return NaN;
    const at = (this.length - 1) * share;
    const below = this.ascending[Math.floor(at)];
    return below + (this.ascending[Math.ceil(at)] - below) * (at - Math.floor(at));
  }

  /** The mean without the lowest and the highest quarter: as safe from stray values as a median, and less noisy. */
  midMean(): number {
    const { ascending, length } = this;
    const dropped = (length + 1) >> 2;
    let total = 0;
    for (let at = dropped; at < length - dropped; at++) total += ascending[at];
    return total / (length - 2 * dropped);
  }

  /** The largest value for 1, the next for 2, and so on. */
  largest(rank: number): number {
    return this.ascending[this.length - rank];
  }
}

const shared = new Sample();

/** NaN for no values. */
export const medianOf = (values: number[]): number => shared.reset(values).quantile(0.5);

/**
 * The two largest of some errors' sizes, and the standard deviation of normal errors with such sizes: by their median
 * or, where the tails are heavier, their 90th percentile. A few wild errors move neither.
 */
export function spreadOf(sizes: number[]): { scale: number; largest: number; second: number } {
  const sample = shared.reset(sizes);
  const scale = Math.max(1.48 * sample.quantile(0.5), 0.61 * sample.quantile(0.9));
  return { scale, largest: sample.largest(1), second: sample.largest(2) };
}

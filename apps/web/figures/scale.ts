export interface Scale {
  /** From 0 at the low end to 1 at the high end. Values past an end stop there. */
  place(value: number): number;
  ticks: number[];
  logarithmic: boolean;
}

/** On a linear axis, a value this many times the smallest leaves the others less than a twentieth of the height. */
const LOG_RATIO = 20;
const MOST_TICKS = 5;
/** Room past the outermost values, as a share of their span, so that marks are not cut off. */
const MARGIN = 0.08;

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  const count = Math.min(Math.floor(to / step) - first + 1, 2 * MOST_TICKS);
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(15)));
}

function roundTicks(from: number, to: number): number[] {
  const least = (to - from) / MOST_TICKS;
  const power = 10 ** Math.floor(Math.log10(least));
  return multiples(power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10), from, to);
}

const between = (from: number, to: number, value: number): number =>
  Math.max(0, Math.min(1, (value - from) / (to - from)));

interface Extent {
  /** Values that must show. They decide whether the axis is logarithmic. */
  values: number[];
  /** The ends of ranges, which show too, but for those at or below zero on a logarithmic axis. */
  bounds: number[];
  share: boolean;
}

export function scaleFor({ values, bounds, share }: Extent): Scale {
  const logarithmic = !share && Math.min(...values) > 0 && Math.max(...values) > LOG_RATIO * Math.min(...values);
  const all = [...values, ...bounds];
  const shown = logarithmic ? all.filter((value) => value > 0).map(Math.log10) : all;
  const [min, max] = shown.length > 0 ? [Math.min(...shown), Math.max(...shown)] : [0, 1];
  const margin = MARGIN * (max - min || Math.abs(max) || 1);
  const [from, to] = [min - margin, max + margin];
  if (logarithmic) {
    return {
      place: (value) => (value > 0 ? between(from, to, Math.log10(value)) : 0),
      ticks: multiples(Math.ceil((to - from) / MOST_TICKS), from, to).map((power) => 10 ** power),
      logarithmic,
    };
  }
  const ticks = roundTicks(from, to).filter((tick) => (tick >= 0 || min < 0) && (tick <= 1 || !share));
  return { place: (value) => between(from, to, value), ticks, logarithmic };
}

import { instantOfWall } from '../../windows/zones.js';
import { DAY_MS, QUARTER_HOUR_MS } from '../../windows/durations.js';

const MOST_KEPT = 100_000;

/** By zone and length of span, the offset that holds throughout each span, or NaN where the clocks change in it. */
const steadyOffsets = new Map<string, Map<number, number>>();

function steadyOffset(zone: string, length: number): (local: number) => number {
  const key = `${zone} ${length}`;
  const known = steadyOffsets.get(key) ?? new Map<number, number>();
  steadyOffsets.set(key, known);
  return (local) => {
    const span = Math.floor(local / length);
    let offset = known.get(span);
    if (offset === undefined) {
      const [first, last] = [span * length, (span + 1) * length - 1000].map((edge) => edge - instantOfWall(edge, zone));
      offset = first === last ? first : NaN;
      if (known.size >= MOST_KEPT) known.clear();
      known.set(span, offset);
    }
    return offset;
  };
}

/** `instantOfWall` for millions of rows: asking for a zone's offset takes as long as reading a hundred of them. */
export function localTimeConverter(zone: string): (local: number) => number {
  if (zone === 'UTC') return (local) => local;
  const [ofDay, ofQuarter] = [DAY_MS, QUARTER_HOUR_MS].map((length) => steadyOffset(zone, length));
  return (local) => {
    let offset = ofDay(local);
    if (Number.isNaN(offset)) offset = ofQuarter(local);
    return Number.isNaN(offset) ? instantOfWall(local, zone) : local - offset;
  };
}

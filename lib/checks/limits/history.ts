import type { WindowUnit } from '../../windows/calendar.js';
import type { Reading, Verdict } from '../result.js';
import { type Rule, samplingVariance } from '../thresholds.js';

interface Memory {
  /** Earlier windows that are looked at. */
  windows: number;
  /** Scored windows needed before a threshold is learned. */
  least: number;
  /** The quantile of past changes that counts as a large but ordinary one. */
  quantile: number;
  /** What comes back more often than once in this many windows is a rhythm, not an incident. */
  rhythm: number;
  /** Against a baseline that stands still, a change is measured over this many windows. */
  lag: number;
}

/** Days have to see two weekends and hours two nights before their rhythm is known. */
const MEMORY: Record<WindowUnit, Memory> = {
  hour: { windows: 168, least: 48, quantile: 0.99, rhythm: 42, lag: 6 },
  day: { windows: 56, least: 14, quantile: 0.9, rhythm: 7, lag: 1 },
  week: { windows: 52, least: 8, quantile: 0.9, rhythm: 4, lag: 1 },
  month: { windows: 24, least: 6, quantile: 0.9, rhythm: 3, lag: 1 },
};

/** Three incidents, since each shows twice: when it starts and when it ends. */
const MOST_SET_ASIDE = 6;

/** A change that nothing judged was an incident if it was this many times the median. */
const STANDS_OUT = 5;

/** How many earlier windows `judge` can use. */
export function historyLength(unit: WindowUnit): number {
  return MEMORY[unit].windows;
}

export function standsStill({ baseline }: Rule): boolean {
  return baseline.type === 'fixed' || baseline.type === 'reference' || baseline.type === 'distribution';
}

/** One metric's scored verdicts, oldest first. It nearly always has the same `place` in every window. */
export function trackOf(metric: string, place: number, past: Verdict[][], unit: WindowUnit): Verdict[] {
  const track: Verdict[] = [];
  for (let i = Math.max(0, past.length - historyLength(unit)); i < past.length; i++) {
    const window = past[i];
    const verdict = window[place]?.metric === metric ? window[place] : window.find((other) => other.metric === metric);
    if (verdict && verdict.value !== null) track.push(verdict);
  }
  return track;
}

function quantileOf(ascending: Float64Array, share: number): number {
  const at = (ascending.length - 1) * share;
  const below = ascending[Math.floor(at)];
  return below + (ascending[Math.ceil(at)] - below) * (at % 1);
}

/** How far a metric moves by its sides' size and spread alone. */
function reachOf(reading: Reading): number {
  return (reading.basis?.spread ?? 1) * Math.sqrt(samplingVariance(reading));
}

/** Over 1 when the window is smaller, or its baseline wider, than nine in ten of those learned from. */
function allowanceFor(reading: Reading, track: Verdict[]): number {
  // A fall in rows is what `volume` is there to see.
  if (reading.metric === 'volume') return 1;
  const reach = reachOf(reading);
  const reaches = track.map(reachOf);
  if (reaches.filter((other) => other >= reach).length > track.length / 10) return 1;
  const usual = quantileOf(Float64Array.from(reaches).sort(), 0.9);
  return usual > 0 ? Math.max(1, reach / usual) : 1;
}

/**
 * A large but ordinary change in this metric, or undefined while its history is short.
 *
 * Against a moving baseline each past value is such a change. Against one that stands still, a lasting drift would
 * soon look ordinary, so there only the movement of the value from window to window is learned.
 */
export function ordinaryChange(reading: Reading, track: Verdict[], rule: Rule): number | undefined {
  const memory = MEMORY[rule.unit];
  if (track.length < memory.least) return undefined;

  const lag = standsStill(rule) ? memory.lag : 0;
  const changes = new Float64Array(track.length - lag);
  for (let i = 0; i < changes.length; i++) {
    changes[i] = Math.abs(track[i + lag].value! - (lag ? track[i].value! : 0));
  }
  const ascending = changes.slice().sort();
  const outstanding = STANDS_OUT * quantileOf(ascending, 0.5);
  let incidents = 0;
  for (let i = 0; i < changes.length; i++) {
    const { status } = track[i + lag];
    const wasIncident = lag || status === 'learning' ? changes[i] > outstanding : status === 'drift';
    if (wasIncident) incidents++;
  }

  // Only so many are set aside, so that a column which keeps doing the same thing stops alerting.
  const setAside = Math.min(incidents, Math.floor(changes.length / memory.rhythm), MOST_SET_ASIDE);
  return quantileOf(ascending.subarray(0, changes.length - setAside), memory.quantile) * allowanceFor(reading, track);
}

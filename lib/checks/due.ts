import { createHash } from 'node:crypto';
import type { Definition } from '../datasets/definition.js';
import type { Span } from '../windows/calendar.js';
import { type FilledWindow, positionOf } from '../windows/timeline.js';

/**
 * Raise this with any change to what the same profiles score, or to how results and alerts are judged. Every window is
 * then due again. Release 0.1.0 judged by version 1, and its fingerprints name none.
 */
export const RULES_VERSION = 2;

export interface StoredWindow extends FilledWindow {
  version: number;
  check: { fingerprint: string; reads: Span[] } | null;
}

/** A short text that stands for some JSON. */
export const shortHash = (json: string): string => createHash('sha256').update(json).digest('base64url').slice(0, 16);

/** Stands for every setting that results depend on, and for the reference data. */
export function settingsPrint(definition: Definition, referencePrint: string): string {
  const { columns, baseline, thresholds, sensitivity, segments, minRows, exactLimit } = definition;
  const sortKeys = (_key: string, value: unknown): unknown =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return shortHash(
    JSON.stringify(
      [columns, baseline, thresholds, sensitivity, segments, minRows, exactLimit, referencePrint],
      sortKeys,
    ),
  );
}

export type Fingerprinter = (window: StoredWindow, reads: Span[]) => string;

/**
 * A fingerprint changes when the rules or the settings do, or the data of the window, or any data where its baselines were
 * looked for. Versions only rise, so their sum over a span moves whenever one of them does.
 */
export function fingerprinter(windows: StoredWindow[], settings: string): Fingerprinter {
  const sums = [0];
  for (const { version } of windows) sums.push(sums[sums.length - 1] + version);
  const sumOver = ({ start, end }: Span): number => sums[positionOf(windows, end)] - sums[positionOf(windows, start)];
  return (window, reads) => {
    let print = `${settings}:${window.version}`;
    for (const span of reads) print += `:${sumOver(span)}`;
    return `${print}@${RULES_VERSION}`;
  };
}

export function isDue(window: StoredWindow, fingerprint: Fingerprinter): boolean {
  if (!window.check) return window.rows > 0;
  return window.check.fingerprint !== fingerprint(window, window.check.reads);
}

/** Whether it was last checked with other settings or by other rules. */
export function checkedWithOther({ check }: StoredWindow, settings: string): boolean {
  if (!check) return false;
  return !check.fingerprint.startsWith(`${settings}:`) || !check.fingerprint.endsWith(`@${RULES_VERSION}`);
}

const withoutRules = (fingerprint: string): string => fingerprint.split('@')[0];

/**
 * The start of the first window whose drift can be news. Windows before it are due only because the rules changed, and
 * what is found in them is history. `due` is in time order.
 */
export function newsSince(due: StoredWindow[], fingerprint: Fingerprinter): number {
  const first = due.findIndex(
    (window) =>
      !window.check || withoutRules(window.check.fingerprint) !== withoutRules(fingerprint(window, window.check.reads)),
  );
  return first === 0 ? -Infinity : (due[first]?.start ?? Infinity);
}

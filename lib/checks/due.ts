import { createHash } from 'node:crypto';
import type { Definition } from '../datasets/definition.js';
import type { Span } from '../windows/calendar.js';
import { type FilledWindow, positionOf } from '../windows/timeline.js';

export interface StoredWindow extends FilledWindow {
  version: number;
  check: { fingerprint: string; reads: Span[] } | null;
}

/** Stands for every setting that results depend on, and for the reference data. */
export function settingsPrint(definition: Definition, referencePrint: string): string {
  const { columns, baseline, thresholds, sensitivity, segments, minRows, exactLimit } = definition;
  const sortKeys = (_key: string, value: unknown): unknown =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  const settings = JSON.stringify(
    [columns, baseline, thresholds, sensitivity, segments, minRows, exactLimit, referencePrint],
    sortKeys,
  );
  return createHash('sha256').update(settings).digest('base64url').slice(0, 16);
}

export type Fingerprinter = (window: StoredWindow, reads: Span[]) => string;

/**
 * A fingerprint changes when the settings do, or the data of the window, or any data where its baselines were
 * looked for. Versions only rise, so their sum over a span moves whenever one of them does.
 */
export function fingerprinter(windows: StoredWindow[], settings: string): Fingerprinter {
  const sums = [0];
  for (const { version } of windows) sums.push(sums[sums.length - 1] + version);
  const sumOver = ({ start, end }: Span): number => sums[positionOf(windows, end)] - sums[positionOf(windows, start)];
  return (window, reads) => [settings, window.version, ...reads.map(sumOver)].join(':');
}

export function isDue(window: StoredWindow, fingerprint: Fingerprinter): boolean {
  if (!window.check) return window.rows > 0;
  return window.check.fingerprint !== fingerprint(window, window.check.reads);
}

export function checkedWithOther(window: StoredWindow, settings: string): boolean {
  return window.check !== null && !window.check.fingerprint.startsWith(`${settings}:`);
}

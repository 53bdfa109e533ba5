import type { Incident } from '../../incidents/incident.js';

/** One alert or incident in words. Every string is one line of plain text, not yet escaped. */
export interface Entry {
  /** Absent, as is `url`, when the whole notice is about this entry and so has its title and link. */
  title?: string;
  url?: string;
  firing: boolean;
  /** Whether it still fires, and for which windows. */
  state: string;
  /** What changed for an alert, and in which rows for an incident. */
  summary: string;
  resolution?: string;
  crossings: { metric: string; value: string; threshold: string }[];
  evidence: { label: string; observed: string; expected: string; range: string }[];
  warnings: string[];
  /** For channels that draw its chart. */
  incident?: Incident;
}

/** Flattens line breaks, and drops the controls that reorder text, so that a value cannot pose as our own words. */
export function oneLine(text: string, maxLength = 2000): string {
  const flat = text
    .replace(/[\u202a-\u202e\u2066-\u2069\p{Surrogate}]/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return flat.length <= maxLength ? flat : `${flat.slice(0, maxLength - 1).replace(/\p{Surrogate}$/u, '')}…`;
}

/** What an entry says under its title, line by line. */
export function linesOf({ summary, state, resolution, crossings, evidence, warnings, firing }: Entry): string[] {
  return [
    summary,
    state,
    ...(resolution ? [resolution] : []),
    ...crossings.map(({ metric, value, threshold }) => `${metric} ${value}, above the threshold of ${threshold}`),
    ...evidence.map(
      ({ label, observed, expected, range }) =>
        `${label}: ${observed}${firing ? '' : ' at the start'}, expected ${expected} (${range})`,
    ),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].filter(Boolean);
}

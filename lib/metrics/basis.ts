import { toDigits } from '../aggregates/digits.js';
import { saturate } from '../aggregates/profiles/moments.js';
import type { ValueProfile } from '../aggregates/profiles/profile.js';

/**
 * The facts about two sides that a threshold needs. They are stored with each result, so that it can be judged again
 * without the profiles, and so their names never change. A metric extends this with fields that only it reads.
 */
export interface Basis {
  /** The baseline's width, for a metric in the column's unit. */
  spread?: number;
  /** The baseline's share, for a metric that is a change in one share. */
  before?: number;
  /** A checksum of the largest category that only one side has. */
  visitor?: number;
  /** That category's share of its side. */
  visit?: number;
}

export interface ShareBasis extends Basis {
  /** The window's share. */
  after?: number;
}

export interface BinsBasis extends Basis {
  bins?: number;
}

export interface SinglesBasis extends Basis {
  /** The share of one side's rows whose value it has only once. */
  singles?: number;
}

/** Four digits are plenty for a threshold, and every result stores them. */
export const rounded = (value: number): number => Math.min(1e308, toDigits(saturate(value), 4));

/** The share of rows whose value was seen only once, or too seldom to be kept. */
export function singlesOf(profile: ValueProfile): number {
  let singles = 'pooled' in profile ? profile.pooled : 0;
  for (let i = 0; i < profile.counts.length; i++) if (profile.counts[i] === 1) singles++;
  return rounded(singles / profile.count);
}

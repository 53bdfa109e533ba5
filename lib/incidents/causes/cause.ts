import type { Condition, IncidentKind } from '../incident.js';
import type { Deviation } from '../signals/deviation.js';
import { isVeryLarge } from './excess.js';

/** What changed in one window, and in which rows. */
export interface Cause {
  kind: IncidentKind;
  /** Tells apart the causes of one kind in the same columns and rows. */
  topic: 'rows' | 'mix' | 'missing' | 'values' | 'relation';
  columns: string[];
  where: Condition[];
  /** The rows that meet `where`. */
  rows: number;
  /** The finding that the title tells of, and that shows when the incident is over. */
  lead: Deviation;
  /** The lead of each column, the first included. */
  leads: Deviation[];
  /** Every finding that it accounts for. */
  findings: Deviation[];
  /** The lead's error within `where`, when that is narrower than the lead's segment. */
  narrowedError?: number;
  /** For a change in the mix: the value that gained what the lead's lost, or the reverse. */
  counterpart?: string | null;
}

/** A finding this strong stands on its own. A weaker one beside another cause is taken for its consequence. */
export const STRONG = 2;
/** The same, where the other cause is known to move it by an amount that cannot be worked out. */
export const VERY_STRONG = 3;
/** When more segments of one column than this have changed, the table has. */
export const MOST_SEGMENTS = 2;

/** A segment is named only when it fits this much better than the whole table. One of 85% of the rows just does. */
export const SEGMENT_ADVANTAGE = 1.15;

export const strengthOf = ({ findings }: Pick<Cause, 'findings'>): number =>
  Math.max(...findings.map(({ strength }) => strength));

/** An error of this many standard deviations has never had a like, however near it is to its floor. */
const UNHEARD_OF = 10;

/** Whether a cause is slight enough to be taken for the consequence of another. */
export function isWeak(cause: Cause): boolean {
  const { kind, lead } = cause;
  const isUnheardOf = !lead.segment && Math.abs(lead.error) > UNHEARD_OF * lead.scale;
  return kind !== 'volume' && strengthOf(cause) < STRONG && !isVeryLarge(lead) && !isUnheardOf;
}

export function causeOf(
  fields: Pick<Cause, 'kind' | 'topic' | 'columns' | 'where' | 'rows' | 'lead'> & Partial<Cause>,
): Cause {
  return { leads: [fields.lead], findings: [fields.lead], ...fields };
}

export function absorb(cause: Cause, findings: Deviation[]): void {
  cause.findings = [...new Set([...cause.findings, ...findings])];
}

import type { Series } from '../checks/series.js';
import type { Span } from '../windows/calendar.js';
import type { Condition, Incident, IncidentKind, IncidentResolution } from './incident.js';
import { type SchemaChange, isSameChange } from './schema/changes.js';
import { whereKey } from './signals/signal.js';

/** What is told of an incident. It is fixed when the incident opens, except for the chart, which grows. */
export type IncidentReport = Pick<Incident, 'title' | 'columns' | 'where' | 'rows' | 'evidence' | 'rest' | 'chart'>;

/** An incident as the windows imply it, before it has an id or is told to anyone. Plain JSON. */
export interface IncidentEpisode extends IncidentReport {
  kind: IncidentKind;
  /** Tells apart the incidents of one kind in the same columns and rows. */
  topic: string;
  window: Span;
  lastWindow: number;
  resolvedWindow: number | null;
  resolution: IncidentResolution | null;
  /** The columns that moved as a consequence. Null is the row count. */
  related: (string | null)[];
  /** Of a schema incident: those that have not been undone. */
  changes?: SchemaChange[];
}

type Subject = Pick<IncidentEpisode, 'kind' | 'topic' | 'columns' | 'where'>;

/** Whether two are about the same fault. One of them may know of more columns. */
export function isSameSubject(a: Subject, b: Subject): boolean {
  const shareColumn = a.columns.length + b.columns.length === 0 || a.columns.some((name) => b.columns.includes(name));
  // A performance incident is about the model, whichever inputs drifted.
  return (
    a.kind === b.kind &&
    a.topic === b.topic &&
    (shareColumn || a.kind === 'performance') &&
    whereKey(a.where) === whereKey(b.where)
  );
}

/** Whether `found` changes the schema again, after the change that a person accepted. */
export function isFurtherChange(found: IncidentEpisode, { window, changes }: IncidentEpisode): boolean {
  if (!changes || found.window.start <= window.start) return false;
  return !found.changes?.some((one) => changes.some((other) => isSameChange(one, other)));
}

/** The incident under the names that its columns have now. `renames` gives each by its former ones. */
export function renamed(episode: IncidentEpisode, renames: Map<string, string>): IncidentEpisode {
  const now = (name: string): string => renames.get(name) ?? name;
  const where = episode.where.map(({ column, value }) => ({ column: now(column), value }));
  return renames.size === 0 ? episode : { ...episode, columns: episode.columns.map(now), where };
}

/** Whether no row can meet both. */
export const areApart = (a: Condition[], b: Condition[]): boolean =>
  a.some((one) => b.some(({ column, value }) => column === one.column && value !== one.value));

/** Whether an alert on this column, or for null on the row count, is part of what the incident tells. */
export function covers({ kind, columns, related }: IncidentEpisode, column: string | null): boolean {
  if (kind === 'performance') return false;
  return related.includes(column) || (column === null ? kind === 'volume' : columns.includes(column));
}

export const whereOf = ({ segment }: Series): Condition[] =>
  segment ? [{ ...segment, value: segment.value || null }] : [];

/** The same for an alert, which may be on a segment that has none of the incident's rows. */
export function accountsFor(episode: IncidentEpisode, alert: Series): boolean {
  return covers(episode, alert.column) && !areApart(episode.where, whereOf(alert));
}

import type { FoundIncident, Incident } from '../../../lib/incidents/incident.js';
import { windowLabel } from './results-table.js';
import { printable, styled, table } from './terminal.js';

function statusOf({ resolution }: FoundIncident): string {
  return resolution === null ? styled('red', 'FIRING') : resolution.replace('_', ' ');
}

/** Those that fire come first, and then the newest. */
export function byUrgency<T extends FoundIncident>(incidents: T[]): T[] {
  const isOver = ({ resolution }: T): number => Number(resolution !== null);
  return incidents.toSorted((a, b) => isOver(a) - isOver(b) || b.windowStart.localeCompare(a.windowStart));
}

const cellsOf = (incident: FoundIncident, zone: string): string[] => [
  windowLabel(incident.windowStart, zone),
  statusOf(incident),
  printable(incident.title),
];

export function foundTable(incidents: FoundIncident[], zone: string): string {
  return table(
    ['Since', 'Status', 'Incident'],
    incidents.map((incident) => cellsOf(incident, zone)),
  );
}

/** `zones` has each dataset's, by name. */
export function storedTable(incidents: Incident[], zones: Map<string, string>): string {
  return table(
    ['Id', 'Dataset', 'Since', 'Status', 'Incident'],
    incidents.map((one) => [one.id, one.dataset, ...cellsOf(one, zones.get(one.dataset) ?? 'UTC')]),
  );
}

import { DateTime } from 'luxon';
import { countText, numbersText } from '../../explain/wording.js';
import type { Condition, Incident, IncidentEvidence, IncidentResolution } from '../../incidents/incident.js';
import { type Entry, oneLine } from './entry.js';

/** A message is read at a glance. The incident's page has the rest. */
const MOST_EVIDENCE = 4;
const NAME_LENGTH = 100;
const TITLE_LENGTH = 500;

const RESOLUTIONS: Record<IncidentResolution, string> = {
  recovered: 'Recovered: the data is like it was before.',
  new_normal: 'New normal: the change has lasted, so it is now what is expected.',
  accepted: 'Accepted: a person said that this is the new normal.',
  withdrawn: 'Withdrawn: after a change of data or settings, it no longer counts as an incident.',
};

/** Values of one signal, with thousands apart and as many digits as it takes to tell them apart. */
export function valuesText(unit: IncidentEvidence['unit'], values: number[]): string[] {
  const [factor, sign] = unit === 'share' ? [100, '%'] : [1, ''];
  // Twelve digits drop the noise that arithmetic leaves, which would otherwise be spelled out to tell values apart.
  return numbersText(...values.map((value) => Number((value * factor).toPrecision(12)))).map(
    (text) => text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ',')) + sign,
  );
}

function evidenceText({ label, unit, ...figures }: IncidentEvidence): Entry['evidence'][number] {
  const [observed, low, high] = valuesText(unit, [figures.observed, figures.low, figures.high]);
  const isOrdinary = figures.low <= figures.observed && figures.observed <= figures.high;
  const [, expected] = valuesText(unit, [isOrdinary ? figures.expected : figures.observed, figures.expected]);
  return { label: oneLine(label, 2 * NAME_LENGTH), observed, expected, range: `${low} to ${high}` };
}

function conditionText({ column, value }: Condition): string {
  const name = oneLine(column, NAME_LENGTH);
  return value === null ? `${name} is blank` : `${name} = ${oneLine(value, NAME_LENGTH)}`;
}

function rowsText({ where, rows }: Incident): string {
  const which = where.length > 0 ? where.map(conditionText).join(' and ') : 'the whole table';
  return `Affected: ${which} (${rows === 0 ? 'no rows' : countText(rows, 'row')} in the first window).`;
}

/** "Fri 2025-03-07" for a window that starts at midnight in the dataset's zone, else with the time and the zone. */
function windowText(start: string, zone: string): string {
  const local = DateTime.fromISO(start, { zone, locale: 'en-US' });
  return local.toFormat(local.hour === 0 && local.minute === 0 ? 'ccc yyyy-MM-dd' : 'ccc yyyy-MM-dd HH:mm ZZZZ');
}

function stateOf({ status, windowStart, resolvedWindowStart }: Incident, zone: string): string {
  const start = windowText(windowStart, zone);
  if (status === 'firing') return `Firing since ${start}.`;
  return `Resolved${resolvedWindowStart ? ` as of ${windowText(resolvedWindowStart, zone)}` : ''}. It began ${start}.`;
}

export function incidentTitle({ title }: Pick<Incident, 'title'>): string {
  return oneLine(title, TITLE_LENGTH);
}

export function incidentEntry(incident: Incident, timezone: string): Entry {
  const evidence = incident.evidence.slice(0, MOST_EVIDENCE).map(evidenceText);
  if (incident.rest) evidence.splice(1, 0, { ...evidenceText(incident.rest), label: 'The same in the other rows' });
  return {
    title: incidentTitle(incident),
    url: incident.url,
    firing: incident.status === 'firing',
    state: stateOf(incident, timezone),
    summary: rowsText(incident),
    resolution: incident.resolution ? RESOLUTIONS[incident.resolution] : undefined,
    crossings: [],
    evidence,
    warnings: [],
    incident,
  };
}

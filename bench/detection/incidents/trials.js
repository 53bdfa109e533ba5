// Scores incidents on whole tables, by day and with no settings.
import { join } from 'node:path';
import { conditionOf, plantFaults } from './faults.js';
import { definitionOf, findIncidents, summariseFile } from './find.js';
import { literal } from './table.js';

const DAILY = { window: 'day', time: { columns: ['ts'] } };
/** The rows that an incident names are the faulty ones when the two sets overlap this much (Jaccard). */
const LEAST_OVERLAP = 0.8;

export const openedOn = (incidents, day) => incidents.filter(({ window }) => window.start === Date.parse(day));

export async function checkUntouched(table) {
  const { summaries, columns } = await summariseFile(table.path, definitionOf(DAILY));
  const definition = definitionOf({ ...DAILY, columns });
  return { summaries, definition, incidents: findIncidents(summaries, definition) };
}

function isAbout(table, { kind, column }, incident) {
  if (!column) return incident.kind === 'volume';
  const hasPartner =
    incident.kind === 'relation' && table.relations.get(column)?.some((one) => incident.columns.includes(one));
  return incident.columns.includes(column) && (kind !== 'Column shuffled' || hasPartner);
}

async function namesRows(table, fault, incident) {
  const [faulty, named] = [fault, incident].map(({ where }) => `(${conditionOf(where)})`);
  const [{ overlap }] =
    await table.query(`SELECT count_if(${faulty} AND ${named}) / count_if(${faulty} OR ${named}) AS overlap
    FROM source WHERE trial_day = '${fault.day}'`);
  return overlap >= LEAST_OVERLAP;
}

/** Each fault with what became of it, and the `file` in `folder` that holds its day. */
export async function tryFaults(table, { summaries, definition }, kinds, count, folder) {
  const trials = [];
  for await (const faults of plantFaults(table, kinds, count)) {
    const file = join(folder, `${trials.length}.parquet`);
    await table.query(`COPY (${faults.map(({ sql }) => sql).join(' UNION ALL ')}) TO ${literal(file)}`);
    const faulty = await summariseFile(file, definition);
    const incidents = findIncidents(new Map([...summaries, ...faulty.summaries]), definition);
    for (const fault of faults) {
      const opened = openedOn(incidents, fault.day);
      const incident = opened.find((one) => isAbout(table, fault, one));
      const located = incident !== undefined && (await namesRows(table, fault, incident));
      const titles = opened.map(({ title }) => title);
      trials.push({ ...fault, file, titles, caught: incident !== undefined, located, alone: opened.length === 1 });
    }
  }
  return trials;
}

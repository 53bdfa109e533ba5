// Prints the tables of docs/incidents.md for the Parquet files in a folder.
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { percent, printTable, printTarget } from '../report.js';
import { RIVALS } from '../rivals.js';
import { FAULTS, SHUFFLES } from './faults.js';
import { askAboutDays } from './rivals.js';
import { openTable } from './table.js';
import { checkUntouched, openedOn, tryFaults } from './trials.js';

export const DEFAULT_TABLES = fileURLToPath(new URL('../../../../shared/trials/tables', import.meta.url));

const A_TABLE = { faults: 60, shuffles: 40 };
const TARGET = { disturbed: 0.03, caught: 0.93, located: 0.9, alone: 0.97, shuffles: 0.9 };
/** The rivals are asked about one untouched day in this many, and one fault in three. Neither is a week or ten kinds. */
const SAMPLE = { days: 5, faults: 3 };

const shareOf = (flags) => flags.filter(Boolean).length / flags.length;
const shown = (share) => (Number.isNaN(share) ? '' : percent(share));

async function tryTable(path, rivals, scratch) {
  const table = await openTable(path);
  const untouched = await checkUntouched(table);
  const attempt = (kinds, count) => tryFaults(table, untouched, kinds, count, mkdtempSync(join(scratch, 'days-')));
  const trials = await attempt(FAULTS, A_TABLE.faults);
  const shuffles = await attempt(SHUFFLES, A_TABLE.shuffles);
  const opened = (day) => openedOn(untouched.incidents, day);
  const days = table.scoredDays.filter((_, at) => at % SAMPLE.days === 0);
  const sampled = trials.filter((_, at) => at % SAMPLE.faults === 0);
  const ours = { disturbed: days.map((day) => opened(day).length > 0), caught: sampled.map(({ caught }) => caught) };
  return {
    name: basename(path, '.parquet'),
    disturbed: table.scoredDays.map((day) => opened(day).length > 0),
    titles: table.scoredDays.flatMap((day) => opened(day).map(({ title }) => [day, title])),
    trials,
    shuffles,
    compared: [ours, ...rivals.map((rival) => askAboutDays(rival, table, untouched.definition, days, sampled))],
  };
}

function figuresOf(tables) {
  const [days, trials, shuffles] = ['disturbed', 'trials', 'shuffles'].map((name) =>
    tables.flatMap((one) => one[name]),
  );
  return {
    days: days.length,
    faults: trials.length,
    disturbed: shareOf(days),
    caught: shareOf(trials.map(({ caught }) => caught)),
    located: shareOf(trials.map(({ located }) => located)),
    alone: shareOf(trials.filter(({ caught }) => caught).map(({ alone }) => alone)),
    shuffles: shareOf(shuffles.map(({ caught }) => caught)),
  };
}

function print(tables, rivals) {
  const rowOf = (name, { days, faults, ...shares }) => [name, days, faults, ...Object.values(shares).map(shown)];
  const all = figuresOf(tables);
  printTable(
    'Incidents on whole tables, daily',
    ['', 'Days', 'Faults', 'Disturbed', 'Caught', 'Located', 'Alone', 'Shuffles caught'],
    [...tables.map((one) => rowOf(one.name, figuresOf([one]))), rowOf('All', all)],
  );
  for (const [name, target] of Object.entries(TARGET).filter(([own]) => !Number.isNaN(all[own])))
    printTarget(`${percent(target)} ${name}`, name === 'disturbed' ? all[name] <= target : all[name] >= target);

  const trials = tables.flatMap((one) => one.trials);
  const byKind = Object.keys(FAULTS).map((kind) => {
    const own = trials.filter((trial) => trial.kind === kind);
    return [kind, own.length, ...['caught', 'located'].map((name) => shown(shareOf(own.map((trial) => trial[name]))))];
  });
  printTable('By fault', ['', 'Faults', 'Caught', 'Located'], byKind);
  const titles = tables.flatMap(({ name, titles: own }) => own.map((cells) => [name, ...cells]));
  printTable('Incidents on untouched days', ['Table', 'Day', 'Title'], titles);

  const compared = ['Driftline', ...rivals.map(([label, { version }]) => `${label} ${version}`)].map((label, at) => {
    const [days, faults] = ['disturbed', 'caught'].map((name) => tables.flatMap((one) => one.compared[at][name]));
    return [label, days.length, faults.length, percent(shareOf(days)), percent(shareOf(faults))];
  });
  if (rivals.length > 0)
    printTable('On a sample of those days', ['', 'Days', 'Faults', 'Disturbed', 'Caught'], compared);
}

export async function runTrials(folder, withRivals) {
  if (!existsSync(folder))
    return console.log(`\nThe trials are skipped: ${folder} does not exist. Name it with --tables.`);
  const rivals = withRivals ? Object.entries(RIVALS) : [];
  const scratch = mkdtempSync(join(tmpdir(), 'driftline-trials-'));
  try {
    const tables = [];
    for (const file of readdirSync(folder).filter((name) => name.endsWith('.parquet')))
      tables.push(
        await tryTable(
          join(folder, file),
          rivals.map(([, rival]) => rival),
          scratch,
        ),
      );
    print(tables, rivals);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

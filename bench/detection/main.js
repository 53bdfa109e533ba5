// How often untouched windows are flagged and injected faults are caught. Prints the tables of
// bench/detection/README.md; `--only alerts` or `--only incidents` prints those of one part.
import { parseArgs } from 'node:util';
import { UNTOUCHED, VOLUME_CASES, ramped } from './faults.js';
import { HELD_OUT } from './held-out.js';
import { DEFAULT_TABLES, runTrials } from './incidents/report.js';
import { tryAsIncidents } from './incidents/weekly.js';
import { percent, printTable, printTarget } from './report.js';
import { RIVALS, askRival } from './rivals.js';
import { DEFAULT_DATA, openData } from './series.js';
import { CATEGORIES, OTHER_NUMBERS, RAMPS, TARGET, VOLUMES, WARM_UP, targetSeries } from './suites.js';
import { drifted, ratesOf, tryAll, tryCases } from './trial.js';

function printRates(title, byLabel) {
  const rows = Object.entries(byLabel).map(([label, { windows, flagged, caught, faults }]) => [
    label,
    windows.toLocaleString('en-US'),
    ...[flagged, caught, ...Object.values(faults)].map(percent),
  ]);
  const faults = Object.keys(Object.values(byLabel)[0].faults);
  printTable(title, ['', 'Windows', 'Untouched flagged', 'Faults caught', ...faults], rows);
}

async function compareRules(read, withRivals) {
  const series = await targetSeries(read);
  const trials = await tryAll(series);
  const scoreOf = ({ learned }, name) => learned.find(({ metric }) => metric === name);
  const ours = ratesOf(trials);
  const rates = { Driftline: ours };
  for (const sensitivity of ['low', 'high']) {
    rates[`Driftline, \`${sensitivity}\``] = ratesOf(await tryAll(series, { settings: { sensitivity } }));
  }
  rates['Driftline, as incidents'] = ratesOf(series.flatMap(tryAsIncidents), Boolean);
  rates['Driftline with no history'] = ratesOf(trials, ({ unlearned }) => drifted(unlearned));
  rates['KS p < 0.05'] = ratesOf(trials, (trial) => scoreOf(trial, 'ks').pValue < 0.05);
  rates['PSI > 0.2'] = ratesOf(trials, (trial) => scoreOf(trial, 'psi').value > 0.2);
  for (const [label, rival] of withRivals ? Object.entries(RIVALS) : []) {
    rates[`${label} ${rival.version}`] = ratesOf(askRival(rival, series, WARM_UP.week), Boolean);
  }
  printRates('Household, bike and Seoul, weekly', rates);

  const met = ours.flagged <= TARGET.flagged && ours.caught >= TARGET.caught;
  const target = `at most ${percent(TARGET.flagged)} flagged and at least ${percent(TARGET.caught)} caught`;
  printTarget(target, met);
}

async function runSuites(title, suites, read, options) {
  const rates = {};
  for (const [label, load] of Object.entries(suites)) rates[label] = ratesOf(await tryAll(await load(read), options));
  printRates(title, rates);
}

async function runRamps(read) {
  const [from, step] = [28, 0.01];
  const rows = [];
  for (const [label, load] of Object.entries(RAMPS)) {
    const [series] = await load(read);
    const [start, end] = [0, WARM_UP.day].map((day) => new Date(series.windows[day].start).toISOString());
    const cells = [];
    for (const baseline of [
      { type: 'previous' },
      { type: 'rolling', windows: 28 },
      { type: 'fixed', from: start, to: end },
    ]) {
      const flagsOf = async (days) => {
        const trials = await tryCases(days, { settings: { baseline }, cases: { [UNTOUCHED]: (same) => same } });
        return trials.slice(from - WARM_UP.day).map((trial) => drifted(trial[UNTOUCHED].learned));
      };
      const [untouched, flags] = [await flagsOf(series), await flagsOf(ramped(series, from, step))];
      const day = flags.findIndex((flag, i) => flag && !untouched[i]) + 1;
      const shareOf = (days) => percent(days.filter(Boolean).length / days.length);
      const seen = day ? `day ${day}, then ${shareOf(flags.slice(day))}` : `not in ${flags.length} days`;
      cells.push(`${seen} (${shareOf(untouched)})`);
    }
    rows.push([label, ...cells]);
  }
  const title = `Growth of ${100 * step}% a day: first flag, later days flagged (and untouched days flagged)`;
  printTable(title, ['', '`previous`', '`rolling`, 28 days', `\`fixed\`, first ${WARM_UP.day} days`], rows);
}

async function runAlerts(read, withPython) {
  await compareRules(read, withPython);
  if (withPython) await runSuites('Held out: airport weather, weekly', HELD_OUT, read);
  await runSuites('Other numeric columns', OTHER_NUMBERS, read);
  await runSuites('Categorical columns', CATEGORIES, read);
  await runSuites('Number of rows', VOLUMES, read, { column: null, cases: VOLUME_CASES });
  await runRamps(read);
}

const { values: options } = parseArgs({
  options: {
    data: { type: 'string', default: DEFAULT_DATA },
    tables: { type: 'string', default: DEFAULT_TABLES },
    only: { type: 'string' },
    'no-python': { type: 'boolean' },
  },
});
if (![undefined, 'alerts', 'incidents'].includes(options.only)) throw new Error('--only takes alerts or incidents.');
const withPython = !options['no-python'];
if (options.only !== 'incidents') await runAlerts(openData(options.data), withPython);
if (options.only !== 'alerts') await runTrials(options.tables, withPython);

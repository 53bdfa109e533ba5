import { checkOffline } from '../../../lib/checks/offline.js';
import { calendarOf } from '../../../lib/datasets/definition.js';
import { UserError } from '../../../lib/platform/errors.js';
import { klWarnings } from '../../../lib/sources/plan.js';
import { historyTable, windowLabel } from '../display/results-table.js';
import { counted as countOf, printJson, warn } from '../display/terminal.js';
import { decidingWindow, verdictSentence } from '../display/verdict.js';
import { EXIT } from '../exit-codes.js';
import { countWithColumns, offlineLimits } from './count.js';
import { type OfflineOptions, definitionFrom, givenThresholds, withThresholds } from './options.js';

export async function check(path: string, options: OfflineOptions): Promise<void> {
  const limits = offlineLimits();
  const thresholds = givenThresholds(options);
  const draft = await definitionFrom(options, limits);
  if (!draft.time?.columns) {
    throw new UserError(
      'Name the time column with --time. To set two files against each other, use `driftline compare`.',
    );
  }
  const { counted, columns } = await countWithColumns({ path, limits }, draft, options);
  const definition = withThresholds({ ...draft, columns }, thresholds, limits);
  klWarnings(definition, counted.summarised).forEach(warn);
  const results = await checkOffline(definition, counted.slices, limits);
  if (options.json) printJson({ items: results });

  const { unit, zone } = calendarOf(definition);
  const windows = countOf(new Set(results.map(({ windowStart }) => windowStart)).size, unit);
  const start = decidingWindow(results);
  if (!start) {
    throw new UserError(
      `${path}: nothing could be compared in its ${windows}. A window and its baseline each need ${definition.minRows} rows. Try another --window, --baseline or --min-rows.`,
    );
  }
  const where = ` in the ${unit} of ${windowLabel(start, zone)}`;
  if (start !== results.at(-1)?.windowStart)
    warn(`Later windows were skipped, so the verdict is that${where.replace(' in', ' of')}.`);
  const latest = results.filter(({ windowStart }) => windowStart === start);
  if (!options.json) {
    console.log(`${path}: ${countOf(counted.report.rows, 'row')} in ${windows}\n`);
    console.log(`${historyTable(results, start)}\n\n${verdictSentence(latest, where)}`);
  }
  process.exitCode = latest.some(({ status }) => status === 'drift') ? EXIT.drift : EXIT.ok;
}

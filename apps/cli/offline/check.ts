import { checkOffline } from '../../../lib/runs/offline.js';
import { type Definition, calendarOf } from '../../../lib/datasets/definition.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Limits } from '../../../lib/platform/limits.js';
import type { Counted } from '../../../lib/ingest/counts.js';
import { klWarnings } from '../../../lib/ingest/plan.js';
import { historyTable, windowLabel } from '../display/results-table.js';
import { counted, printJson, warn } from '../display/terminal.js';
import { decidingWindow, verdictSentence } from '../display/verdict.js';
import { EXIT } from '../exit-codes.js';
import { count, countWithColumns, offlineLimits, printWarnings } from './count.js';
import { coverageOf, excuseCutVolume, isCut } from './edges.js';
import { type OfflineOptions, definitionFrom, givenThresholds, withThresholds } from './options.js';
import { type LocalFile, localFile } from './scratch.js';

/** As with uploads, the first file settles the columns, and each file what later ones leave in doubt. */
async function countFiles(
  [first, ...others]: LocalFile[],
  options: OfflineOptions,
  draft: Definition,
  limits: Limits,
): Promise<{ definition: Definition; parts: Counted[] }> {
  const thresholds = givenThresholds(options);
  const { counted: head, columns } = await countWithColumns({ file: first, limits }, draft, options);
  const definition = withThresholds({ ...draft, columns }, thresholds, limits);
  const parts = [head];
  for (const file of others) {
    const part = await count({ file, limits, remembered: parts[parts.length - 1].remembered }, definition);
    printWarnings(file, part);
    parts.push(part);
  }
  klWarnings(
    definition,
    parts.flatMap(({ summarised }) => summarised),
  ).forEach(warn);
  return { definition, parts };
}

export async function check(paths: string[], options: OfflineOptions): Promise<void> {
  const limits = offlineLimits();
  const draft = await definitionFrom(options, limits);
  if (!draft.time?.columns) {
    throw new UserError(
      'Name the time column with --time. To set two files against each other, use `driftline compare`.',
    );
  }
  const files = await Promise.all([...new Set(paths)].map(localFile));
  const { definition, parts } = await countFiles(files, options, draft, limits);
  const { unit, zone } = calendarOf(definition);
  const coverage = coverageOf(
    parts.map(({ report }) => report),
    zone,
  );
  const { results: scored } = await checkOffline(
    definition,
    parts.flatMap(({ slices }) => slices),
    limits,
  );
  const isVolumeFixed = typeof definition.thresholds?.volume === 'number';
  const results = isVolumeFixed ? scored : scored.map((result) => excuseCutVolume(result, coverage));
  if (options.json) printJson({ items: results });

  const subject = files.length === 1 ? files[0].name : counted(files.length, 'file');
  const windows = counted(new Set(results.map(({ windowStart }) => windowStart)).size, unit);
  const start = decidingWindow(results);
  if (!start) {
    throw new UserError(
      `${subject}: nothing could be compared in ${windows}. A window and its baseline each need ${definition.minRows} rows. Try another --window, --baseline or --min-rows.`,
    );
  }
  const window = `the ${unit} of ${windowLabel(start, zone)}`;
  const latest = results.filter(({ windowStart }) => windowStart === start);
  if (start !== results.at(-1)?.windowStart) warn(`Later windows were skipped, so the verdict is that of ${window}.`);
  if (isCut(coverage, start, latest[0].windowEnd)) {
    warn(`The rows span only ${Math.round(100 * coverage(start, latest[0].windowEnd))}% of ${window}.`);
  }
  if (!options.json) {
    const rows = parts.reduce((sum, { report }) => sum + report.rows, 0);
    console.log(`${subject}: ${counted(rows, 'row')} in ${windows}\n`);
    console.log(`${historyTable(results, start)}\n\n${verdictSentence(latest, ` in ${window}`)}`);
  }
  process.exitCode = latest.some(({ status }) => status === 'drift') ? EXIT.drift : EXIT.ok;
}

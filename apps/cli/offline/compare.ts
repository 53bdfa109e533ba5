import { judgeOnce } from '../../../lib/detectors/judge.js';
import { presentResult } from '../../../lib/checks/present.js';
import type { Result } from '../../../lib/checks/result.js';
import { windowChecker } from '../../../lib/checks/checker.js';
import type { Definition } from '../../../lib/datasets/definition.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Limits } from '../../../lib/platform/limits.js';
import type { Counted } from '../../../lib/ingest/counts.js';
import { klWarnings } from '../../../lib/ingest/plan.js';
import { verdictTable } from '../display/results-table.js';
import { counted, printJson, warn } from '../display/terminal.js';
import { decidingWindow, verdictSentence } from '../display/verdict.js';
import { EXIT } from '../exit-codes.js';
import { count, countWithColumns, offlineLimits, printWarnings } from './count.js';
import { type OfflineOptions, definitionFrom, givenThresholds, withThresholds } from './options.js';
import { localFile } from './scratch.js';

/** Scores as the service would one upload against reference data, but with no history for thresholds to wait for. */
async function scoreFiles(
  definition: Definition,
  baseline: Counted,
  current: Counted,
  limits: Limits,
): Promise<Result[]> {
  const window = { ...current.slices[0].window!, rows: current.report.rows };
  const checker = windowChecker(definition, [window], async (span) => (span ? current : baseline).slices, limits);
  const { series } = await checker.score(window);
  return series
    .filter(({ column }) => column !== null)
    .flatMap((one) => judgeOnce(one.verdicts, one.policy).map((verdict) => presentResult(window, one, verdict)));
}

export async function compare(baselinePath: string, currentPath: string, options: OfflineOptions): Promise<void> {
  const limits = offlineLimits();
  const thresholds = givenThresholds(options);
  if (thresholds.some(({ metric }) => metric === 'volume')) {
    throw new UserError('--threshold volume: row counts are compared only between windows. Use `driftline check`.');
  }
  const draft: Definition = {
    ...(await definitionFrom(options, limits)),
    time: undefined,
    baseline: { type: 'reference' },
  };
  const [baselineFile, currentFile] = [await localFile(baselinePath), await localFile(currentPath)];
  const { counted: baseline, columns } = await countWithColumns(
    { file: baselineFile, limits, reference: true },
    draft,
    options,
  );
  const againstFile = columns.map(({ baseline: own, ...column }) => column);
  const definition = withThresholds({ ...draft, columns: againstFile }, thresholds, limits);
  const current = await count({ file: currentFile, limits, remembered: baseline.remembered }, definition);
  printWarnings(currentFile, current);
  klWarnings(definition, [...baseline.summarised, ...current.summarised]).forEach(warn);

  const results = await scoreFiles(definition, baseline, current, limits);
  if (options.json) printJson({ items: results });
  if (!decidingWindow(results)) {
    throw new UserError(
      `Nothing could be compared: a column needs ${definition.minRows} values in each file. Try --min-rows.`,
    );
  }
  if (!options.json) {
    const [before, after] = [baseline, current].map(({ report }) => counted(report.rows, 'row'));
    console.log(`${currentFile.name} (${after}) against ${baselineFile.name} (${before})\n`);
    console.log(`${verdictTable(results)}\n\n${verdictSentence(results, '')}`);
  }
  process.exitCode = results.some(({ status }) => status === 'drift') ? EXIT.drift : EXIT.ok;
}

import { checkOffline } from '../../../lib/runs/offline.js';
import { type Definition, calendarOf } from '../../../lib/datasets/definition.js';
import type { FoundIncident } from '../../../lib/incidents/incident.js';
import { rowsSql } from '../../../lib/incidents/rows.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Limits } from '../../../lib/platform/limits.js';
import type { Counted } from '../../../lib/ingest/counts.js';
import { klWarnings } from '../../../lib/ingest/plan.js';
import { byUrgency, foundTable } from '../display/incidents.js';
import { historyTable, leadingResults, seriesLabel, windowLabel } from '../display/results-table.js';
import { counted, printJson, warn } from '../display/terminal.js';
import { decidingWindow, verdictSentence } from '../display/verdict.js';
import { EXIT } from '../exit-codes.js';
import { count, countWithColumns, offlineLimits, printWarnings } from './count.js';
import { coverageOf, excuseCutVolume, isCut } from './edges.js';
import { type OfflineOptions, definitionFrom, givenThresholds, withThresholds } from './options.js';
import { writeReport } from './report.js';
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
    const { remembered, others: otherColumns } = parts[parts.length - 1];
    const part = await count({ file, limits, remembered, otherColumns }, definition);
    printWarnings(file, part);
    parts.push(part);
  }
  klWarnings(
    definition,
    parts.flatMap(({ summarised }) => summarised),
  ).forEach(warn);
  return { definition, parts };
}

const MOST_LISTED = 10;

function incidentSection(ranked: FoundIncident[], zone: string): string {
  if (ranked.length === 0) return 'No incidents.';
  const listed = ranked.filter(({ status }, at) => status === 'firing' || at < MOST_LISTED);
  const rest = ranked.length - listed.length;
  return foundTable(listed, zone) + (rest > 0 ? `\nAnd ${rest} earlier, which --json and --report have.` : '');
}

function whereClause(incident: FoundIncident, definition: Definition, parts: Counted[]): string {
  const { sql, window } = rowsSql(
    incident,
    definition,
    parts.map(({ report }) => report),
  );
  const conditions = [...(incident.where.length > 0 ? [sql] : []), ...(window ? [window] : [])];
  if (conditions.length === 0) return '';
  return `WHERE ${conditions.join(' AND ')}${window ? '' : ' -- at all times: add a condition on the time'}`;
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
  const { results: scored, incidents: found } = await checkOffline(
    definition,
    parts.flatMap(({ slices }) => slices),
    limits,
  );
  const isVolumeFixed = typeof definition.thresholds?.volume === 'number';
  const results = isVolumeFixed ? scored : scored.map((result) => excuseCutVolume(result, coverage));
  const incidents = found.filter(
    ({ kind, windowStart, windowEnd }) =>
      isVolumeFixed || kind !== 'volume' || !isCut(coverage, windowStart, windowEnd),
  );
  if (options.json) printJson({ items: results, incidents: incidents.toReversed() });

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
  const rows = parts.reduce((sum, { report }) => sum + report.rows, 0);
  const extent = `${counted(rows, 'row')} in ${windows}`;
  const verdict = verdictSentence(latest, ` in ${window}`);
  const ranked = byUrgency(incidents);
  if (!options.json) {
    const sections = [`${subject}: ${extent}`, incidentSection(ranked, zone), historyTable(results, start), verdict];
    console.log(sections.join('\n\n'));
  }
  if (options.report) {
    await writeReport(options.report, {
      ...{ subject, extent, verdict, calendar: { unit, zone } },
      incidents: ranked.map((incident) => ({ ...incident, clause: whereClause(incident, definition, parts) })),
      latest: leadingResults(latest).flatMap((series) => series.map((one) => ({ ...one, label: seriesLabel(one) }))),
    });
  }
  const failed =
    options.failOn === 'incident'
      ? incidents.some(({ status }) => status === 'firing')
      : latest.some(({ status }) => status === 'drift');
  process.exitCode = failed ? EXIT.drift : EXIT.ok;
}

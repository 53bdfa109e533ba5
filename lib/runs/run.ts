import { saveAlerts } from '../alerts/store.js';
import type { Settled } from '../checks/settled.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import { searchStateOf } from '../incidents/search-state.js';
import { type SearchScope, type Searched, startSearch } from '../incidents/search.js';
import { saveIncidents } from '../incidents/store.js';
import { post } from '../notify/outbox.js';
import { postRecovery } from '../notify/recovery.js';
import { queryIn } from '../platform/bulk-adapter.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import type { DatasetState } from '../platform/generated/client.js';
import { tryLockResults } from '../platform/locks.js';
import { prepared } from '../platform/prepared.js';
import { closedUntil } from '../windows/calendar.js';
import { EARLIEST_INSTANT } from '../windows/timeline.js';
import { announceAlerts } from './announce.js';
import { announceIncidents, incidentNotices } from './announce-incidents.js';
import { type Checked, type ScoringScope, checkDataset } from './check.js';
import { type CheckScope, planCheck } from './check-plan.js';
import { closeRun, recordOutcome } from './finish.js';
import { occasionOf } from './occasion.js';
import { readingOutcome, restartReading } from './reading.js';
import { MOST_ATTEMPTS, RUN_WITH_DATASET, type RunRow, type RunWithDataset, datasetOf } from './runs.js';

const PROGRESS_EVERY_MS = 250;

/** Progress is written outside the run's transaction, or nobody would see it. */
function progressReporter({ db }: Context, runId: string): ScoringScope['onProgress'] {
  let last = performance.now();
  return (windowsChecked, windowsDue) => {
    if (performance.now() - last < PROGRESS_EVERY_MS) return;
    last = performance.now();
    db.prisma.run
      .updateMany({ where: { id: runId, status: 'running' }, data: { windowsChecked, windowsDue } })
      .catch(() => {});
  };
}

/** Undefined when another worker has the dataset, or the run is over. */
async function claim(
  tx: Transaction,
  { id, datasetId }: RunRow,
): Promise<{ run: RunRow; dataset: Dataset; state: DatasetState } | undefined> {
  if (!(await tryLockResults(tx, datasetId))) return undefined;
  const [row] = await queryIn<RunWithDataset & DatasetState>(
    tx,
    `SELECT s.*, r.* FROM (${RUN_WITH_DATASET}) r JOIN dataset_states s USING ("datasetId")`,
    [id],
  );
  return row?.status === 'running' ? { run: row, dataset: datasetOf(row), state: row } : undefined;
}

/** The attempt is counted outside the run's transaction, so that one which kills its worker is counted too. */
async function countAttempt({ db }: Context, { id, attempts }: RunRow): Promise<string | undefined> {
  await db.pool.query(prepared('UPDATE runs SET attempts = attempts + 1 WHERE id = $1', [id]));
  if (attempts < MOST_ATTEMPTS) return undefined;
  return `The check was cut short ${MOST_ATTEMPTS} times. Its worker may be out of memory.`;
}

async function scoreAndJudge(
  context: Context,
  tx: Transaction,
  dataset: Dataset,
  scope: CheckScope & SearchScope & Omit<ScoringScope, 'onScored'>,
): Promise<{ checked: Checked; searched: Searched }> {
  const plan = await planCheck(context, tx, dataset, scope);
  const search = await startSearch(context, tx, dataset, plan.outline, scope);
  try {
    const checked = await checkDataset(context, tx, dataset, plan, { ...scope, onScored: search.take });
    return { checked, searched: await search.finish(checked.revisions) };
  } finally {
    search.close();
  }
}

/**
 * A run from the end of its reading to its messages, in one transaction. With `fault` it only fails. Returns the
 * channels to wake, or undefined when it was not this worker's turn.
 */
export async function performRun(
  context: Context,
  tx: Transaction,
  row: RunRow,
  signal: AbortSignal,
  fault?: string,
): Promise<string[] | undefined> {
  const claimed = await claim(tx, row);
  if (!claimed) return undefined;
  const { run, dataset, state } = claimed;
  const { definition } = dataset;

  // Read: tasks have counted a pull source's rows, as uploads have their own.
  const reading = await readingOutcome(tx, run, dataset);
  if (reading === 'outdated') await restartReading(tx, run.id);
  if (typeof reading === 'string') return undefined;
  const exhausted = await countAttempt(context, run);
  const error = fault ?? exhausted ?? reading.error;
  const now = context.clock();
  // A window that closed while the source was being read has not been read.
  const closed = reading.closedUntil ?? closedUntil(now, definition.delayMinutes, calendarOf(definition));
  const uploadedUntil = definition.source.type === 'upload' && !run.from && !run.to ? closed : undefined;

  // Score: the due windows get their results, from which the alerts follow.
  // Judge: their signals are held against forecasts, and what stands out is grouped into incidents.
  const checkable = fault === undefined && exhausted === undefined && reading.checkable;
  const { checked, searched } = checkable
    ? await scoreAndJudge(context, tx, dataset, {
        span: { start: run.from ? +run.from : EARLIEST_INSTANT, end: run.to ? +run.to : -EARLIEST_INSTANT },
        closedUntil: closed,
        frozenBefore: state.prunedBefore ? +state.prunedBefore : EARLIEST_INSTANT,
        settled: state.settledWindows as Settled | null,
        last: searchStateOf(state),
        alertedUntil: state.watchedUntil ? +state.watchedUntil : undefined,
        completeUntil: error === undefined ? (reading.pulledUntil ?? uploadedUntil) : undefined,
        now,
        signal,
        onProgress: progressReporter(context, run.id),
      })
    : {};

  // Store: alerts and incidents are saved with what people are about to be told of them.
  const occasion = await occasionOf(context, tx, dataset, run);
  const alerts = announceAlerts(occasion, checked?.revisions ?? []);
  const incidents = announceIncidents(occasion, searched?.revisions ?? []);
  await saveAlerts(tx, dataset.id, alerts.revisions);
  await saveIncidents(tx, dataset.id, incidents.revisions);
  const ending = { ...reading, run, state, checked, search: searched?.state, closedUntil: closed, error };
  const aboutRun = await recordOutcome(tx, occasion, ending);
  await closeRun(tx, ending, occasion.now);

  // Tell: messages enter the outbox, and leave it once the transaction has committed.
  if (error === undefined && state.failureAnnounced) await postRecovery(tx, occasion);
  const notices = [...alerts.notices, ...(await incidentNotices(tx, occasion, incidents)), ...aboutRun];
  for (const notice of notices) await post(tx, { ...notice, datasetId: dataset.id, runId: run.id, now: occasion.now });
  return [...new Set(notices.flatMap(({ channels }) => channels))];
}

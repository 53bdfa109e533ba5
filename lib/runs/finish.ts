import { findOutages } from '../alerts/outages.js';
import { calendarOf } from '../datasets/definition.js';
import type { SearchState } from '../incidents/search-state.js';
import { updateIn } from '../platform/bulk-adapter.js';
import type { Transaction } from '../platform/database.js';
import type { DatasetState } from '../platform/generated/client.js';
import { closedUntil, windowAt } from '../windows/calendar.js';
import { failureNotice, missingNotice } from './announce.js';
import type { Checked } from './check.js';
import type { Notice, Occasion } from './occasion.js';
import type { RunRow } from './runs.js';

export interface Ending {
  run: RunRow;
  state: DatasetState;
  /** Absent when nothing could be checked. */
  checked?: Checked;
  search?: SearchState;
  closedUntil: number;
  /** What a table source has now been read up to. */
  pulledUntil?: number;
  warnings: string[];
  error?: string;
}

interface Consequence {
  state: Partial<Omit<DatasetState, 'incidentSearch' | 'settledWindows'>>;
  notices: Notice[];
}

const MOST_WARNINGS = 50;
const FIRST_RETRY_MS = 5 * 60_000;
const LAST_RETRY_MS = 6 * 3_600_000;

async function watchForData(
  occasion: Occasion,
  { state, closedUntil: end }: Ending,
  checked: Checked,
): Promise<Consequence> {
  const { definition, createdAt } = occasion.dataset;
  const silenced = occasion.isSilenced(null);
  const calendar = calendarOf(definition);
  // The last look may have ended on an edge of another calendar.
  const watched = state.watchedUntil ? windowAt(+state.watchedUntil, calendar).start : -Infinity;
  const start = Math.max(watched, closedUntil(+createdAt, definition.delayMinutes, calendar));
  const announcedSince = state.missingSince && +state.missingSince;
  const { fresh, ongoingSince } = findOutages(await checked.filledSince(start), { start, end }, announcedSince);
  // An outage that began in a silence is not remembered, and so is announced if it outlasts the silence.
  const missingSince =
    ongoingSince === null || (silenced && ongoingSince !== announcedSince) ? null : new Date(ongoingSince);
  return {
    state: { watchedUntil: new Date(Math.max(start, end)), missingSince },
    notices: fresh.length > 0 && !silenced ? [missingNotice(occasion, fresh)] : [],
  };
}

/** A scheduled run gets a second chance before anyone is told, since a source that restarts is no news. */
function countFailure(occasion: Occasion, { run, state }: Ending, error: string): Consequence {
  const notice = failureNotice(occasion, error);
  const mayTell = notice.channels.length > 0 && !occasion.isSilenced(null);
  const tell = mayTell && !state.failureAnnounced && (run.trigger === 'request' || state.failures > 0);
  return {
    state: { failures: state.failures + 1, failureAnnounced: state.failureAnnounced || tell },
    notices: tell ? [notice] : [],
  };
}

async function retrySoon(tx: Transaction, { datasetId, failures }: DatasetState, now: number): Promise<void> {
  const retryAt = new Date(now + Math.min(FIRST_RETRY_MS * 2 ** failures, LAST_RETRY_MS));
  await tx.datasetState.updateMany({ where: { datasetId, nextRunAt: { gt: retryAt } }, data: { nextRunAt: retryAt } });
}

async function countSuccess(occasion: Occasion, ending: Ending): Promise<Consequence> {
  const { run, checked, pulledUntil } = ending;
  const watches = checked && run.notify && !run.from && !run.to;
  const { state, notices } = watches ? await watchForData(occasion, ending, checked) : { state: {}, notices: [] };
  const pulled = pulledUntil === undefined ? {} : { pulledUntil: new Date(pulledUntil) };
  return {
    state: { lastSuccessAt: new Date(occasion.now), failures: 0, failureAnnounced: false, ...pulled, ...state },
    notices,
  };
}

/** Brings the dataset's state up to date. Returns what is to be told of missing data or of a failure. */
export async function recordOutcome(tx: Transaction, occasion: Occasion, ending: Ending): Promise<Notice[]> {
  const { error, search, checked } = ending;
  const { state, notices } =
    error === undefined ? await countSuccess(occasion, ending) : countFailure(occasion, ending, error);
  if (error !== undefined) await retrySoon(tx, ending.state, occasion.now);
  const fields = { ...state, incidentSearch: search, settledWindows: checked?.settled };
  await updateIn(tx, 'dataset_states', ['datasetId', occasion.dataset.id], fields);
  return notices;
}

export async function closeRun(tx: Transaction, ending: Ending, now: number): Promise<void> {
  const { run, checked, error } = ending;
  const warnings = [...new Set([...(checked?.warnings ?? []), ...ending.warnings])];
  await updateIn(tx, 'runs', ['id', run.id], {
    status: error === undefined ? 'succeeded' : 'failed',
    error,
    windowsDue: checked?.scored ?? 0,
    windowsChecked: checked?.scored ?? 0,
    warnings:
      warnings.length > MOST_WARNINGS
        ? [...warnings.slice(0, MOST_WARNINGS), `And ${warnings.length - MOST_WARNINGS} more.`]
        : warnings,
    finishedAt: new Date(now),
  });
}

import { findOutages } from '../alerts/outages.js';
import { type Silencer, loadSilencer } from '../alerts/silences.js';
import { saveAlerts } from '../alerts/store.js';
import { post } from '../notify/outbox.js';
import { postRecovery } from '../notify/recovery.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import type { DatasetState } from '../platform/generated/client.js';
import { type Span, closedUntil, windowAt } from '../windows/calendar.js';
import { type Notice, type Occasion, announceAlerts, failureNotice, missingNotice } from './announce.js';
import type { Checked } from './check.js';
import type { RunRow } from './runs.js';

export interface Ending {
  run: RunRow;
  dataset: Dataset;
  state: DatasetState;
  /** Absent when nothing could be checked. */
  checked?: Checked;
  closedUntil: number;
  /** What a table source has now been read up to. */
  pulledUntil?: number;
  warnings: string[];
  error?: string;
}

interface Consequence {
  state: Partial<DatasetState>;
  notices: Notice[];
}

const MOST_WARNINGS = 50;
const FIRST_RETRY_MS = 5 * 60_000;
const LAST_RETRY_MS = 6 * 3_600_000;

function watchForData(
  occasion: Occasion,
  { state, dataset, closedUntil: end }: Ending,
  filled: Span[],
  silenced: boolean,
): Consequence {
  const { definition, createdAt } = dataset;
  const calendar = calendarOf(definition);
  // The last look may have ended on an edge of another calendar.
  const watched = state.watchedUntil ? windowAt(+state.watchedUntil, calendar).start : -Infinity;
  const start = Math.max(watched, closedUntil(+createdAt, definition.delayMinutes, calendar));
  const announcedSince = state.missingSince && +state.missingSince;
  const { fresh, ongoingSince } = findOutages(filled, { start, end }, announcedSince);
  // An outage that began in a silence is not remembered, and so is announced if it outlasts the silence.
  const missingSince =
    ongoingSince === null || (silenced && ongoingSince !== announcedSince) ? null : new Date(ongoingSince);
  return {
    state: { watchedUntil: new Date(Math.max(start, end)), missingSince },
    notices: fresh.length > 0 && !silenced ? [missingNotice(occasion, fresh)] : [],
  };
}

/** A scheduled run gets a second chance before anyone is told, since a source that restarts is no news. */
function countFailure(occasion: Occasion, { run, state }: Ending, error: string, mayTell: boolean): Consequence {
  const tell = mayTell && !state.failureAnnounced && (run.trigger === 'request' || state.failures > 0);
  return {
    state: { failures: state.failures + 1, failureAnnounced: state.failureAnnounced || tell },
    notices: tell ? [failureNotice(occasion, error)] : [],
  };
}

async function retrySoon(tx: Transaction, { datasetId, failures }: DatasetState, now: number): Promise<void> {
  const retryAt = new Date(now + Math.min(FIRST_RETRY_MS * 2 ** failures, LAST_RETRY_MS));
  await tx.datasetState.updateMany({ where: { datasetId, nextRunAt: { gt: retryAt } }, data: { nextRunAt: retryAt } });
}

/** Saves alerts, queues their messages and closes the run, all in the transaction that holds its results. Returns the channels to wake. */
export async function finishRun(context: Context, tx: Transaction, ending: Ending): Promise<string[]> {
  const { run, dataset, state, checked, error } = ending;
  const now = context.clock();
  const occasion = { dataset, runId: run.id, publicUrl: context.config.publicUrl, now };
  const speaks = run.notify && dataset.definition.channels.length > 0;
  const isSilenced: Silencer = speaks ? await loadSilencer(tx, dataset.name, now) : () => true;
  const consequences: Consequence[] = [];

  if (checked) {
    const { revisions, notices } = speaks
      ? announceAlerts(occasion, checked.revisions, isSilenced)
      : { ...checked, notices: [] };
    await saveAlerts(tx, dataset.id, revisions);
    consequences.push({ state: {}, notices });
  }
  if (error === undefined) {
    if (state.failureAnnounced) await postRecovery(tx, occasion);
    const pulled = ending.pulledUntil === undefined ? {} : { pulledUntil: new Date(ending.pulledUntil) };
    consequences.push({
      state: { lastSuccessAt: new Date(now), failures: 0, failureAnnounced: false, ...pulled },
      notices: [],
    });
    if (checked && run.notify && !run.from && !run.to)
      consequences.push(watchForData(occasion, ending, checked.filled, speaks && isSilenced(null)));
  } else {
    consequences.push(countFailure(occasion, ending, error, !isSilenced(null)));
    await retrySoon(tx, state, now);
  }

  const notices = consequences
    .flatMap((consequence) => consequence.notices)
    .filter(({ channels }) => channels.length > 0);
  for (const notice of notices) await post(tx, { ...notice, datasetId: dataset.id, runId: run.id, now });
  await tx.datasetState.update({
    where: { datasetId: dataset.id },
    data: Object.assign({}, ...consequences.map(({ state }) => state)) as Partial<DatasetState>,
  });
  const warnings = [...new Set([...(checked?.warnings ?? []), ...ending.warnings])];
  await tx.run.update({
    where: { id: run.id },
    data: {
      status: error === undefined ? 'succeeded' : 'failed',
      error,
      windowsDue: checked?.scored ?? 0,
      windowsChecked: checked?.scored ?? 0,
      warnings:
        warnings.length > MOST_WARNINGS
          ? [...warnings.slice(0, MOST_WARNINGS), `And ${warnings.length - MOST_WARNINGS} more.`]
          : warnings,
      finishedAt: new Date(now),
    },
  });
  return [...new Set(notices.flatMap(({ channels }) => channels))];
}

import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Episode } from '../alerts/episodes.js';
import type { Revision } from '../alerts/reconcile.js';
import { loadAlerts } from '../alerts/store.js';
import { RULES_VERSION, shortHash } from '../checks/due.js';
import type { Dataset } from '../datasets/dataset.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import { renamesOf } from '../datasets/renames.js';
import { FORECAST_MEMORY } from '../detectors/forecast/memory.js';
import { loadPerformance } from '../models/history.js';
import { summarySettings } from '../models/model.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { type Span, closedUntil } from '../windows/calendar.js';
import type { FilledWindow } from '../windows/timeline.js';
import { openFinder } from './encoded-finder.js';
import { renamed } from './episode.js';
import { Judging } from './judging.js';
import { type IncidentRevision, reviseIncidents, unchanged } from './reconcile.js';
import type { SearchState } from './search-state.js';
import { performanceLookback } from './signals/performance.js';
import { loadIncidents } from './store.js';
import { dropSummaries, loadSummaries, saveSummaries } from './summaries.js';
import { type Coverage, timeline } from './timeline.js';
import { needsAlerts, userAlertsOf } from './trackers/user-alerts.js';

/** What the search needs to know of a check, all of which is known before a window is scored. */
export interface CheckOutline {
  /** The windows that have rows, in time order, from the last checked one before `instant` on at least. */
  filledSince: (instant: number) => Promise<(FilledWindow & { checked: boolean })[]>;
  /** The start of the first window that was due, or Infinity. */
  firstChange: number;
  /** The end of the last window that an earlier run had checked, or -Infinity. */
  checkedUntil: number;
  settingsChanged: boolean;
  /** Makes a window's summary from its profiles. */
  summarise(window: Span): Promise<Uint8Array | undefined>;
}

/** Before any window, and within what PostgreSQL and JSON hold. */
const EARLIEST_STORED = Date.parse('0001-01-01T00:00:00Z');

export interface SearchScope {
  last: SearchState | null;
  /** Channels that get alerts have been told of missing rows up to this instant. */
  alertedUntil?: number;
  /** All rows before this instant are known to have been read. Absent when the run cannot tell. */
  completeUntil?: number;
  /** Windows before this have lost their profiles to retention. */
  frozenBefore: number;
  now: number;
  signal: AbortSignal;
}

export interface Searched {
  /** Every incident that the run changed or that may owe a message. Not saved yet. */
  revisions: IncidentRevision[];
  state: SearchState;
}

/** A search for incidents that follows a check. It must be closed, however the run ends. */
export interface Search {
  /** Takes each window that has been scored, in time order, while its profiles are at hand. */
  take: (window: Span) => Promise<void>;
  /** `alerts` are all that the run changed or that may owe a message. */
  finish(alerts: Revision[]): Promise<Searched>;
  close(): void;
}

/** A search that has loaded the past. */
interface OpenSearch {
  advance(until: number): Promise<void>;
  finish(): Promise<Searched>;
  close(): void;
}

function settingsPrint(definition: Definition): string {
  const { quietDays = [], model } = definition;
  return shortHash(JSON.stringify([calendarOf(definition), quietDays, ...(model ? [summarySettings(model)] : [])]));
}

export function coverageOf({ definition, createdAt }: Dataset, until: number): Coverage {
  const start = closedUntil(+createdAt, definition.delayMinutes, calendarOf(definition));
  return { readUntil: definition.source.type === 'upload' ? Infinity : until, watched: { start, end: until } };
}

/** An alert's incident opens where the alert does, also when a threshold of the user's is crossed only later. */
function firstAlertChange(revisions: Revision[], definition: Definition): number {
  const changed = revisions.flatMap(({ alert, before }) =>
    isDeepStrictEqual(alert, before) ? [] : before ? [alert, before] : [alert],
  );
  return userAlertsOf(changed, definition).reduce((first, { window }) => Math.min(first, window.start), Infinity);
}

async function alertsSince(tx: Transaction, { id }: Dataset, since: number, revisions: Revision[]): Promise<Episode[]> {
  const revised = new Set(revisions.map(({ alert }) => alert.id));
  const stored = await loadAlerts(tx, id, since);
  return [...stored.filter((alert) => !revised.has(alert.id)), ...revisions.map(({ alert }) => alert)];
}

async function openSearch(
  { db }: Pick<Context, 'db'>,
  tx: Transaction,
  dataset: Dataset,
  check: CheckOutline & { summaries: Map<number, Uint8Array>; revisions: Revision[] },
  { last, alertedUntil = -Infinity, completeUntil = -Infinity, frozenBefore, now, signal }: SearchScope,
): Promise<OpenSearch> {
  const { id, definition } = dataset;
  const settings = settingsPrint(definition);
  const sameRules = last?.rules === RULES_VERSION;
  const waited = last?.watchedUntil ?? EARLIEST_STORED;
  const watchedUntil = Math.max(waited, completeUntil);
  const firstChange = Math.min(
    sameRules && last.settings === settings ? check.firstChange : -Infinity,
    watchedUntil > waited ? waited : Infinity,
    firstAlertChange(check.revisions, definition),
  );
  if (last && firstChange === Infinity) {
    const finish = async () => ({ revisions: (await loadIncidents(tx, id)).map(unchanged), state: last });
    return { advance: async () => {}, finish, close() {} };
  }

  // Whether the windows of a gap count as empty depends on what follows, so the search goes back to the last rows.
  const begin = Math.max(firstChange, frozenBefore);
  const filled = await check.filledSince(begin);
  const previous = filled.findLastIndex(({ start, checked }) => checked && start < begin);
  const after = filled[previous]?.end as number | undefined;
  const from = after ?? -Infinity;
  const searched = await loadSummaries(db, id, from, sameRules ? FORECAST_MEMORY[definition.window].total : 0);
  const recalled = searched.filter(({ start }) => start < from);
  const kept = new Map(sameRules ? searched.slice(recalled.length).map(({ start, summary }) => [start, summary]) : []);
  const since = filled[previous]?.start ?? EARLIEST_STORED;
  const stored = await loadIncidents(tx, id, since);

  const alerts = needsAlerts(definition) ? await alertsSince(tx, dataset, since, check.revisions) : [];
  const remembered = recalled.slice(-performanceLookback(FORECAST_MEMORY[definition.window]))[0]?.start ?? from;
  const performance = await loadPerformance(db, dataset, { start: remembered, end: Infinity });
  if (!sameRules || searched.length > recalled.length) await dropSummaries(tx, id, sameRules ? from : -Infinity);

  const coverage = coverageOf(dataset, watchedUntil);
  const windows = [...timeline(filled.slice(previous + 1), after, coverage, calendarOf(definition))];
  const renames = renamesOf(definition);
  const finder = openFinder(
    windows.length,
    definition,
    userAlertsOf(alerts, definition),
    stored.flatMap(({ episode, acceptedAfter }) =>
      acceptedAfter === null ? [] : { episode: renamed(episode, renames), after: acceptedAfter },
    ),
    definition.model && { definition, performance, alerts },
  );
  // A failure surfaces at the next call.
  finder.call('recall', recalled).catch(() => {});
  const findSummary = async (window: Span): Promise<Uint8Array | undefined> =>
    check.summaries.get(window.start) ?? kept.get(window.start) ?? check.summarise(window);
  const judging = new Judging(finder, windows, findSummary, signal);

  async function finish(): Promise<Searched> {
    await saveSummaries(tx, id, judging.finish());
    const { episodes, standing } = await finder.call('finish');
    const settingsChanged = check.settingsChanged || (last !== null && last.settings !== settings);
    const revisions = reviseIncidents({
      episodes,
      from,
      stored,
      renames,
      knownUntil: sameRules ? -Infinity : Math.max(check.checkedUntil, alertedUntil),
      newsSince: settingsChanged ? check.checkedUntil : -Infinity,
      now,
      newId: randomUUID,
    });
    return { revisions, state: { rules: RULES_VERSION, settings, watchedUntil, ...standing } };
  }

  return { advance: (until) => judging.advance(until), finish, close: () => finder.close() };
}

/**
 * Searches the windows for incidents, from the first one that changed. The outcome is what one search over the same
 * data would give, whatever the order in which the data came. Unless incidents rest on alerts, windows are judged while
 * later ones are still being scored.
 */
export async function startSearch(
  context: Pick<Context, 'db'>,
  tx: Transaction,
  dataset: Dataset,
  outline: CheckOutline,
  scope: SearchScope,
): Promise<Search> {
  const summaries = new Map<number, Uint8Array>();
  const open = (revisions: Revision[]): Promise<OpenSearch> =>
    openSearch(context, tx, dataset, { ...outline, summaries, revisions }, scope);
  let opened = needsAlerts(dataset.definition) ? undefined : await open([]);
  return {
    async take(window) {
      const summary = await outline.summarise(window);
      if (summary) summaries.set(window.start, summary);
      await opened?.advance(window.start);
    },
    finish: async (alerts) => (opened ??= await open(alerts)).finish(),
    close: () => opened?.close(),
  };
}

import type { Definition } from '../../datasets/definition.js';
import type { Span } from '../../windows/calendar.js';
import type { IncidentEpisode } from '../episode.js';
import type { IncidentEvidence } from '../incident.js';
import { columnsText, plainText } from '../titles.js';
import { type Standing, newEpisode } from '../trackers/tracker.js';
import { type SchemaChange, WindowColumns, changesIn, isUndone, namesOf } from './changes.js';
import type { LaidOutSummary } from './layout.js';

/** A column's usual standing is that of this many windows with rows: a week of days. */
const USUAL_WINDOWS = 7;
/** How far back those are looked for, past windows in which the column was part of an incident. */
const SEARCHED_WINDOWS = 4 * USUAL_WINDOWS;

function titleOf(changes: SchemaChange[]): string {
  const phrase = (change: SchemaChange['change'], one: string, several: string): string[] => {
    const columns = changes.filter((other) => other.change === change).map(({ column }) => column);
    return columns.length > 0 ? [`${columnsText(columns)} ${columns.length > 1 ? several : one}`] : [];
  };
  const renames = changes.flatMap((one) =>
    'to' in one ? `${plainText(one.column)} was renamed to ${plainText(one.to)}` : [],
  );
  const phrases = [
    ...(renames.length > 3 ? [...renames.slice(0, 2), `${renames.length - 2} more columns were renamed`] : renames),
    ...phrase('dropped', 'was dropped from the table', 'were dropped from the table'),
    ...phrase('retyped', 'turned from numbers into text', 'turned from numbers into text'),
    ...phrase('added', 'is a new column', 'are new columns'),
  ];
  return phrases.length > 1 ? `${phrases.slice(0, -1).join(', ')}, and ${phrases.at(-1)}` : phrases[0];
}

function evidenceOf(one: SchemaChange, now: WindowColumns): IncidentEvidence {
  const { change, column } = one;
  const name = plainText(column);
  const [signal, label, observed, expected] =
    change === 'retyped'
      ? ['text_share', `Cells of ${name} that hold text`, now.invalidShare(column), 0]
      : [
          'present_share',
          `Rows that have the column ${name}`,
          (1 - now.absentShare(column)!) * (1 - now.formerShare(one)),
          Number(change !== 'added'),
        ];
  return { signal, column, label, unit: 'share', observed, expected, low: expected, high: expected };
}

const changedIn = (open: IncidentEpisode[]): Set<string> =>
  new Set(open.flatMap(({ changes = [] }) => changes.flatMap(namesOf)));

/** Finds changes of the table's columns. It sees a window before the signals do, which pass over changed columns. */
export class SchemaWatch {
  private readonly defined: Set<string>;
  /** Newest first, each with the columns that were part of an incident in it. */
  private past: { window: WindowColumns; changed: Set<string> }[] = [];

  constructor({ columns = [] }: Definition) {
    this.defined = new Set(columns.map(({ name }) => name));
  }

  /** A change lasts until it is undone, which takes it out of the episode, or the dataset is edited to agree with it. */
  standing(episode: IncidentEpisode, summary: LaidOutSummary): Standing {
    if (summary.rows === 0) return 'unknown';
    const now = new WindowColumns(summary, this.defined);
    const changes = (episode.changes ?? []).filter((change) => !isUndone(change, now));
    if (changes.length === 0) return 'recovered';
    episode.changes = changes;
    const isExpected = (change: SchemaChange): boolean =>
      change.change !== 'retyped' &&
      namesOf(change).every((name) => this.defined.has(name) === (change.change === 'added' || name !== change.column));
    return changes.every(isExpected) ? 'new_normal' : 'seen';
  }

  /** `open` are the schema incidents that were open before this window. */
  find(span: Span, summary: LaidOutSummary, open: IncidentEpisode[]): IncidentEpisode | undefined {
    if (summary.rows === 0) return undefined;
    const now = new WindowColumns(summary, this.defined);
    const latest = (keep: (changed: Set<string>) => boolean): WindowColumns[] =>
      this.past.flatMap(({ window, changed }) => (keep(changed) ? window : [])).slice(0, USUAL_WINDOWS);
    const past = { all: latest(() => true), ordinary: (name: string) => latest((changed) => !changed.has(name)) };
    const changes = changesIn(now, past, changedIn(open));
    if (changes.length === 0) return undefined;
    const report = {
      title: titleOf(changes),
      columns: changes.flatMap(namesOf),
      where: [],
      rows: summary.rows,
      evidence: changes.map((change) => evidenceOf(change, now)),
      rest: null,
      chart: [],
    };
    return { ...newEpisode({ kind: 'schema', topic: 'columns', report, state: null }, span), changes };
  }

  /** Takes the window as history, and returns the columns that signals must pass over in it. */
  remember(summary: LaidOutSummary, open: IncidentEpisode[]): Set<string> {
    const changed = changedIn(open);
    if (summary.rows > 0) {
      const window = new WindowColumns(summary, this.defined);
      this.past = [{ window, changed }, ...this.past.slice(0, SEARCHED_WINDOWS - 1)];
    }
    const { added = [], absent = [] } = summary.layout ?? {};
    const unwatched = [
      ...added.filter(([name]) => !this.defined.has(name)),
      ...absent.filter(([, rows]) => rows === summary.rows),
    ];
    return new Set([...changed, ...unwatched.map(([name]) => name)]);
  }
}

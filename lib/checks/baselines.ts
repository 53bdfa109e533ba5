import { fixedSpan } from '../datasets/baseline-span.js';
import { type BaselineRule, type Column, type Definition, type Segment, calendarOf } from '../datasets/definition.js';
import { giveWay } from '../platform/deadline.js';
import { mergeProfiles } from '../columns/profiles.js';
import type { Profile } from '../aggregates/profiles/profile.js';
import { type Calendar, type Span, shiftWindow } from '../windows/calendar.js';
import type { ProfileStore, Profiles } from './profile-store.js';
import type { Baseline } from '../metrics/measurement.js';
import { type Series, segmentKey } from './series.js';
import type { ColumnSides, Sides, VolumeSides } from './sides.js';
import { EARLIEST_INSTANT, type FilledWindow, hull, positionOf, startingIn } from '../windows/timeline.js';

export interface Pairing {
  /** In the order of the series asked for. */
  sides: Sides[];
  /** Where baselines were looked for. A change of data in these spans can change the window's results. */
  reads: Span[];
}

/** How many windows `previous` goes back for a column or segment that had too few values. */
export const SEARCH_WINDOWS = 1000;

function profileIn(profiles: Profiles, column: Column, segment: Segment | null): Profile | undefined {
  const profile = profiles.get(segmentKey(segment))?.bundle.get(column.name);
  return profile?.type === column.type ? profile : undefined;
}

const cellsOf = ({ count, missing, invalid }: Profile): number => count + missing + invalid;

interface Search {
  sides: ColumnSides;
  segment: Segment | null;
  /** The nearest profile of any size: if none is large enough, the result says `too_few_rows`, not `no_baseline`. */
  nearest?: Baseline;
}

/** Takes what `search` still lacks from an earlier window, and says whether it is done. */
function offer(search: Search, profiles: Profiles, span: Span, minRows: number): boolean {
  const { sides } = search;
  const profile = profileIn(profiles, sides.column, search.segment);
  if (profile) {
    search.nearest ??= { profile, span };
    if (cellsOf(profile) >= minRows) sides.cellsBaseline ??= { profile, span };
    if (profile.count >= minRows) sides.baseline ??= { profile, span };
  }
  // A side that is too small is skipped whatever it meets, so there is no use in looking further.
  const { current } = sides;
  if (!current || cellsOf(current) < minRows) return true;
  return sides.cellsBaseline !== undefined && (sides.baseline !== undefined || current.count < minRows);
}

function volumeSides({ rows }: FilledWindow, chosen: FilledWindow[]): VolumeSides {
  const rowsPerWindow = chosen.reduce((sum, window) => sum + window.rows, 0) / chosen.length;
  return { rows, baseline: chosen.length ? { rowsPerWindow, span: hull(chosen) } : undefined };
}

/** Finds what each series of a window is compared with. */
export class Pairer {
  private readonly calendar: Calendar;
  private readonly columns: Map<string, Column>;
  private readonly usable: FilledWindow[];
  private readonly staticBaselines = new Map<string, Promise<Profiles>>();

  /** `windows` are all that have rows, in time order. */
  constructor(
    private readonly definition: Definition,
    private readonly windows: FilledWindow[],
    private readonly load: ProfileStore,
  ) {
    this.calendar = calendarOf(definition);
    this.columns = new Map(definition.columns?.map((column) => [column.name, column]));
    this.usable = windows.filter(({ rows }) => rows >= definition.minRows);
  }

  async pair(window: FilledWindow, series: Series[]): Promise<Pairing> {
    const { baseline } = this.definition;
    const reads: Span[] = [];
    const selections = new Map<BaselineRule, FilledWindow[]>();
    const chosenBy = (rule: BaselineRule): FilledWindow[] => {
      const known = selections.get(rule);
      if (known) return known;
      const { chosen, read } = this.select(rule, window);
      selections.set(rule, chosen);
      reads.push(read);
      return chosen;
    };

    const profiles = await this.load(window);
    const searches: Search[] = [];
    const all: Sides[] = [];
    for (const { column: name, segment } of series) {
      const column = name === null ? undefined : this.columns.get(name);
      if (!column) {
        // Reference data has no rows per window, so with it `select` compares volume with the previous window.
        all.push(volumeSides(window, chosenBy(baseline)));
        continue;
      }
      const rule = column.baseline ?? baseline;
      const sides: ColumnSides = {
        column,
        current: profileIn(profiles, column, segment),
        baseline: undefined,
        cellsBaseline: undefined,
      };
      all.push(sides);
      if (rule.type === 'distribution') {
        const { type, ...distribution } = rule;
        sides.baseline = { distribution };
      }
      // A distribution has no missing cells, so `null_rate` is compared with the previous window.
      if (rule.type === 'previous' || rule.type === 'distribution') searches.push({ sides, segment });
      else {
        const chosen = rule.type === 'reference' ? [] : chosenBy(rule);
        sides.baseline = sides.cellsBaseline = await this.summed(rule, chosen, column, segment);
      }
    }
    if (searches.length > 0) reads.push(await this.searchBack(window, searches));
    return { sides: all, reads: [...new Map(reads.map((span) => [`${span.start}/${span.end}`, span])).values()] };
  }

  /** The windows that make up a baseline, and the span in which they were looked for. */
  private select(rule: BaselineRule, window: Span): { chosen: FilledWindow[]; read: Span } {
    const { calendar, windows, usable } = this;
    if (rule.type === 'fixed' || rule.type === 'seasonal') {
      const read = rule.type === 'fixed' ? fixedSpan(rule, calendar) : shiftWindow(window.start, -rule.lag, calendar);
      return { chosen: startingIn(windows, read), read };
    }
    const wanted = rule.type === 'rolling' ? rule.windows : 1;
    const end = positionOf(usable, window.start);
    const chosen = usable.slice(Math.max(0, end - wanted), end);
    return { chosen, read: { start: chosen.length < wanted ? EARLIEST_INSTANT : chosen[0].start, end: window.start } };
  }

  /** Walks back once for all series that compare with the previous window. */
  private async searchBack(window: Span, searches: Search[]): Promise<Span> {
    const { usable, definition } = this;
    const end = positionOf(usable, window.start);
    let [open, index] = [searches, end];
    while (open.length > 0 && index > Math.max(0, end - SEARCH_WINDOWS)) {
      const { start, end } = usable[--index];
      const profiles = await this.load({ start, end });
      open = open.filter((search) => !offer(search, profiles, { start, end }, definition.minRows));
    }
    for (const { sides, nearest } of searches) {
      sides.cellsBaseline ??= nearest;
      sides.baseline ??= sides.cellsBaseline;
    }
    return { start: open.length > 0 && index === 0 ? EARLIEST_INSTANT : usable[index].start, end: window.start };
  }

  private async summed(
    rule: BaselineRule,
    chosen: Span[],
    column: Column,
    segment: Segment | null,
  ): Promise<Baseline | undefined> {
    if (rule.type !== 'reference' && chosen.length === 0) return undefined;
    const span = rule.type === 'reference' ? null : hull(chosen);
    const sources: Profiles[] = [];
    if (rule.type === 'fixed' || rule.type === 'reference') sources.push(await this.loadOnce(span));
    else for (const window of chosen) sources.push(await this.load(window));
    const found = sources.flatMap((profiles) => profileIn(profiles, column, segment) ?? []);
    if (found.length === 0) return undefined;
    await giveWay();
    return { profile: found.length === 1 ? found[0] : mergeProfiles(found, this.definition.exactLimit), span };
  }

  /** Fixed and reference baselines serve every window, so they are built once and never evicted. */
  private loadOnce(span: Span | null): Promise<Profiles> {
    const key = JSON.stringify(span);
    const profiles = this.staticBaselines.get(key) ?? this.load(span);
    this.staticBaselines.set(key, profiles);
    return profiles;
  }
}

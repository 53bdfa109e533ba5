import { createHash } from 'node:crypto';
import { BLANK_SEGMENT, segmentCount } from '../../datasets/segments.js';
import { iso } from '../../platform/clock.js';
import { giveWay } from '../../platform/deadline.js';
import { pastLimit } from '../../platform/limits.js';
import type { Aggregates } from '../../aggregates/catalog.js';
import { encodeBundle } from '../../columns/encoding.js';
import { mergeProfiles } from '../../columns/profiles.js';
import type { Bundle, Profile } from '../../aggregates/profiles/profile.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan, CountedSlice, PulledBatch, TypedColumn } from '../counts.js';
import { missingValuesOf } from '../../formats/cells.js';
import { COLUMN_RULES } from '../columns/catalog.js';
import { likelyMark } from '../columns/decimals.js';
import { settleDimensions } from '../columns/dimensions.js';
import { addUnits, knownUnit, unitWarnings } from '../columns/units.js';
import { requireFewIds, withModelRows } from '../model-rows.js';
import { type CountedWindow, countAggregates } from './aggregates.js';
import { type SeenAmounts, learnAmounts, noAmounts, noteAmounts } from './amounts.js';
import { type CountedColumn, categoryIn } from './cells.js';
import { hasOwnQuery } from './columns/column-query.js';
import { type SliceKey, countColumn, lengthsInTable, tallyProfile } from './columns/count.js';
import { type CountRow, WHOLE_DATASET, countAtOnce, withLists } from './count-query.js';
import { rowProfile } from './row-profile.js';
import { type SqlTable, auxiliaryIn, columnsNamed } from './table.js';

/** What has arrived of one window and segment. A column's numbers and its texts come as separate profiles. */
interface SliceParts extends Pick<CountedSlice, 'segment' | 'rows'> {
  profiles: Profile[][];
}

interface WindowParts {
  /** By segment column and value; the whole dataset is under `WHOLE`. */
  slices: Map<string, SliceParts>;
  /** An invalid cell, by column name. */
  examples: Map<string, string>;
  oddTexts: CountedWindow['oddTexts'];
  amounts: SeenAmounts[];
}

const WHOLE = '';

const NO_CELLS = { cells: 0, numbers: null, texts: null, counts: [], cumulative: null, mean: null, variance: null };

/** Two statements may see different rows, as of a query that samples. The slices are those of the first column. */
function reconcile({ slices }: WindowParts, columns: CountedColumn[], plan: CountPlan): void {
  if (!slices.get(WHOLE)?.rows) slices.clear();
  const missing = missingValuesOf(plan.missingValues);
  for (const [key, { rows, profiles }] of slices) {
    if (rows === 0) slices.delete(key);
    profiles.forEach((own, at) => {
      if (own.length === 0) own.push(rowProfile(NO_CELLS, columns[at], missing, plan.exactLimit).profile);
    });
  }
}

async function fetchParts(table: SqlTable, plan: CountPlan, columns: CountedColumn[], windows: Span[]) {
  const missing = missingValuesOf(plan.missingValues);
  const segmentColumns = columnsNamed(table, plan.segments);
  const parts = windows.map((): WindowParts => ({
    slices: new Map(),
    examples: new Map(),
    oddTexts: columns.map(() => []),
    amounts: columns.map(noAmounts),
  }));

  function segmentOf({ segment_no: at, segment_text: text }: SliceKey): [key: string, segment: SliceParts['segment']] {
    if (at === WHOLE_DATASET) return [WHOLE, null];
    const value = categoryIn(text, segmentColumns[at], missing) ?? BLANK_SEGMENT;
    return [`${at} ${value}`, { column: plan.segments[at], value }];
  }

  function sliceOf({ slices }: WindowParts, row: CountRow): SliceParts {
    const [key, segment] = segmentOf(row);
    const slice = slices.get(key) ?? { segment, rows: 0, profiles: columns.map(() => []) };
    if (
      slices.set(key, slice).size > plan.limits.segments &&
      segmentCount([...slices.values()]) > plan.limits.segments
    ) {
      throw pastLimit('segments', plan.limits, 'segments: a window has more values', 'Segment by a coarser column');
    }
    return slice;
  }

  function take(row: CountRow): void {
    const window = parts[row.window_no];
    const slice = sliceOf(window, row);
    if (row.column_no === 0) slice.rows += row.cells;
    if (columns.length === 0) return;
    const column = columns[row.column_no];
    if (hasOwnQuery(column.type))
      return void slice.profiles[row.column_no].push(tallyProfile(table, column, plan.exactLimit));
    const { profile, example, oddTexts } = rowProfile(withLists(row), column, missing, plan.exactLimit);
    slice.profiles[row.column_no].push(profile);
    if (slice.segment) return;
    if (column.type === 'numeric') noteAmounts(window.amounts[row.column_no], withLists(row), column.unit);
    if (example !== undefined) window.examples.set(column.name, example);
    if (oddTexts) window.oddTexts[row.column_no] = oddTexts;
  }

  const { countCells = countAtOnce } = table.engine.dialect;
  await countCells(table, plan, { columns, windows }, take);
  for (const window of parts) reconcile(window, columns, plan);
  for (const [at, column] of columns.entries()) {
    if (!hasOwnQuery(column.type)) continue;
    await countColumn(table, plan, column, windows, (key, profile) => {
      // Rows may have arrived between the two queries.
      parts[key.window_no].slices.get(segmentOf(key)[0])?.profiles[at].push(profile);
    });
  }
  return parts;
}

interface MergedWindow extends CountedWindow, Pick<WindowParts, 'examples'> {
  /** The whole dataset comes first. */
  merged: (Pick<CountedSlice, 'segment' | 'rows'> & { bundle: Bundle })[];
}

function mergeWindow(window: Span, parts: WindowParts, plan: CountPlan, columns: CountedColumn[]): MergedWindow {
  const bundleOf = ({ profiles }: SliceParts, isAuxiliary: boolean): Bundle =>
    new Map(
      columns.flatMap(({ name, key }, at) =>
        (key !== undefined) === isAuxiliary
          ? [[key ?? name, mergeProfiles(profiles[at], plan.exactLimit)] as const]
          : [],
      ),
    );
  // Sorted, so that the stamp does not depend on the order in which the engine answered.
  const merged = [...parts.slices]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, slice]) => ({ segment: slice.segment, rows: slice.rows, bundle: bundleOf(slice, false) }));
  requireFewIds(merged[0].rows, plan);
  const auxiliary = bundleOf(parts.slices.get(WHOLE)!, true);
  return { window, merged, profiles: merged[0].bundle, auxiliary, examples: parts.examples, oddTexts: parts.oddTexts };
}

function batchOf(
  { window, merged, examples }: MergedWindow,
  { predictions, ...aggregates }: Aggregates,
  plan: CountPlan,
  columns: TypedColumn[],
): PulledBatch {
  const slices = merged.map(({ segment, rows, bundle }) => ({
    window,
    segment,
    rows,
    bytes: encodeBundle(bundle, segment ? {} : aggregates),
    ...(!segment && predictions && { predictions }),
  }));
  const hash = createHash('sha256');
  for (const { segment, rows, bytes } of slices) hash.update(JSON.stringify([segment, rows])).update(bytes);
  if (predictions) hash.update(String(predictions.digest));

  const cells = [...merged[0].bundle].map(([name, { missing, invalid }]) => ({ name, missing, invalid }));
  const warnings = cells
    .filter(({ name }) => examples.has(name))
    .map(
      ({ name, invalid }) =>
        `Column "${name}" holds no finite number in ${invalid} of its cells, such as "${examples.get(name)}".`,
    );
  for (const { name, type, dimensions } of columns) {
    const { invalid } = merged[0].bundle.get(name)!;
    if (invalid > 0 && hasOwnQuery(type))
      warnings.push(
        `In ${invalid} of its cells, column "${name}" is ${COLUMN_RULES[type].whyInvalid('', { dimensions })}`,
      );
  }
  const counted = {
    slices,
    report: { rows: merged[0].rows, rejectedRows: 0, warnings, columns: cells },
    columns,
    summarised: columns.map(({ name }) => name).filter((name) => merged.some(({ bundle }) => !bundle.get(name)?.exact)),
    remembered: plan.remembered,
  };
  return { origin: iso(window.start), stamp: hash.digest('hex'), counted: withModelRows(counted, plan) };
}

/**
 * Counts the profiles of `windows`, and then each other kind of aggregate.
 * Each window with rows becomes a batch, stamped by its counts.
 */
export async function countWindows(
  table: SqlTable,
  given: CountPlan,
  declared: TypedColumn[],
  windows: Span[],
): Promise<{ batches: PulledBatch[]; warnings: string[] }> {
  const { columns, dimensions } = await settleDimensions(declared, given.remembered, (one) =>
    lengthsInTable(table, one),
  );
  const plan = dimensions ? { ...given, remembered: { ...given.remembered, dimensions } } : given;
  const read = [...columns, ...auxiliaryIn(table, plan)];
  const found = columnsNamed(
    table,
    read.map(({ name }) => name),
  );
  const counted = read.map((column, at) => ({
    ...column,
    // A model's classes and ids must match those in a file of late labels.
    column: at < columns.length ? found[at] : { ...found[at], keepsTrailingSpaces: false },
    mark: likelyMark(plan, column.name),
    unit: knownUnit(plan, column.name),
  }));
  const parts = await fetchParts(table, plan, counted, windows);
  const amounts = read.map(({ name }, at) => ({ name, windows: parts.map(({ amounts }) => amounts[at]) }));
  const learned = learnAmounts(amounts, plan);
  if (learned) {
    const again = await countWindows(table, { ...plan, remembered: learned.remembered }, columns, windows);
    return { ...again, warnings: [...learned.warnings, ...again.warnings] };
  }
  const mixed = amounts.map(({ name, windows }) => ({
    name,
    units: addUnits(...windows.map(({ evidence }) => evidence.units)),
  }));
  const filled: MergedWindow[] = [];
  for (const [at, window] of windows.entries()) {
    if (parts[at].slices.size > 0) filled.push(mergeWindow(window, parts[at], plan, counted));
    await giveWay();
  }
  const { aggregates, warnings } = await countAggregates(table, plan, counted, filled);
  const batches: PulledBatch[] = [];
  for (const [at, window] of filled.entries()) {
    batches.push(batchOf(window, aggregates[at], plan, columns));
    await giveWay();
  }
  const [time] = columnsNamed(table, plan.time?.columns ?? []);
  if (time) for (const { counted } of batches) counted.report.timeKind = time.kind;
  return { batches, warnings: [...unitWarnings(mixed, plan), ...warnings] };
}

// Where rows have no time, a row of totals would count, and its values would be the largest by far. Where they have,
// it is rejected for its lack of one, which alone would refuse a short file.
import { statSync } from 'node:fs';
import type { NumericProfile } from '../aggregates/profiles/profile.js';
import { decodeBundle } from '../columns/encoding.js';
import { readAt } from '../formats/input.js';
import { type FileTable, placeWord } from '../formats/table.js';
import { SUM_TOLERANCE, TOTALS_WORD, totalsRow } from '../formats/totals.js';
import { UserError } from '../platform/errors.js';
import type { Counted } from './counts.js';

const TAIL_BYTES = 4096;
const WORD_IN_LINE = new RegExp(String.raw`(?<!\p{L})${TOTALS_WORD}(?!\p{L}|":)`, 'iu');

function lastLineHasWord({ path, format }: FileTable): boolean {
  if (format.type !== 'csv' && format.type !== 'xlsx') return false;
  const { size } = statSync(path);
  const tail = readAt({ path, size }, Math.max(0, size - TAIL_BYTES), TAIL_BYTES).toString();
  return WORD_IN_LINE.test(tail.split('\n').findLast((line) => /[\p{L}\d]/u.test(line)) ?? '');
}

/** Whether one value is half of the column's sum, as a total is. */
function holdsOwnSum({ values, counts, count, summary }: NumericProfile): boolean {
  const half = (summary ? summary.mean * count : values.reduce((sum, value, at) => sum + value * counts[at], 0)) / 2;
  const isHalf = (value: number): boolean => Math.abs(value - half) <= SUM_TOLERANCE * Math.abs(half);
  return count > 2 && half !== 0 && (summary ? [summary.min, summary.max] : values).some(isHalf);
}

/** Looking for the row takes another pass over the table, which the counts and the last line can mostly spare. */
function mayEndInTotals(table: FileTable, { slices, columns, report }: Counted): boolean {
  const whole = slices.find(({ segment }) => segment === null);
  if (!whole || report.rows < 3) return false;
  const names = columns.filter(({ type }) => type === 'numeric').map(({ name }) => name);
  const profiles = [...decodeBundle(whole.bytes, names).values()];
  return profiles.some((profile) => profile.type === 'numeric' && holdsOwnSum(profile)) || lastLineHasWord(table);
}

/** Counts a table, and again without its last row if that holds totals. `timed` rows are placed by their times. */
export async function countWithoutTotals(
  table: FileTable,
  timed: boolean,
  count: (table: FileTable) => Promise<Counted>,
): Promise<Counted> {
  const counted = await count(table).catch((error: unknown) => {
    if (error instanceof UserError && error.message.includes('maxRejectedShare') && lastLineHasWord(table))
      return error;
    throw error;
  });
  const suspect = counted instanceof UserError || (!timed && mayEndInTotals(table, counted));
  const totals = suspect ? await totalsRow(table) : undefined;
  if (totals === undefined) {
    if (counted instanceof UserError) throw counted;
    return counted;
  }
  const rest = await count({ ...table, totalsLine: totals.line });
  rest.report.warnings.push(
    `The last row, ${placeWord(table)} ${totals.line} ("${totals.text}"), holds totals and was left out.`,
  );
  return rest;
}

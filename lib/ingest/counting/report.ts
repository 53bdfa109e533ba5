import { UserError } from '../../platform/errors.js';
import type { BatchReport, CountPlan, TypedColumn } from '../counts.js';
import { isAmount, spellNumber } from '../../formats/cells.js';
import { MOST_EXAMPLES, type Table, placeWord } from '../../formats/table.js';
import { listNames, missingColumns } from '../../formats/names.js';
import { mergeFindings } from '../../formats/times/findings.js';
import { addEvidence } from './decimals.js';
import type { ColumnTally, Tally } from './job.js';

const MOST_INVALID_EXAMPLES = 20;
const MOST_COLUMN_WARNINGS = 10;

function addColumns(a: ColumnTally, b: ColumnTally): ColumnTally {
  return {
    missing: a.missing + b.missing,
    invalid: a.invalid + b.invalid,
    summarised: a.summarised || b.summarised,
    examples: [...a.examples, ...b.examples].slice(0, MOST_EXAMPLES),
    evidence: addEvidence(a.evidence, b.evidence),
  };
}

/** Adds up the tallies of a table's parts, given in the table's order. */
export function addTallies(parts: Tally[]): Tally {
  return parts.reduce((a, b) => ({
    rows: a.rows + b.rows,
    rejected: a.rejected + b.rejected,
    rejections: [...a.rejections, ...b.rejections].slice(0, MOST_EXAMPLES),
    emptyRows: a.emptyRows + b.emptyRows,
    columns: a.columns.map((column, at) => addColumns(column, b.columns[at])),
    absent: a.absent.filter((name) => b.absent.includes(name)),
    names: a.names,
    times: a.times && b.times && mergeFindings([a.times, b.times]),
    first: Math.min(a.first, b.first),
    last: Math.max(a.last, b.last),
  }));
}

/** JSON has no header, so a column is absent when none of its rows has the key. */
export function requireColumns({ absent, names, rows, rejected }: Tally): void {
  if (absent.length > 0 && (names.length > 0 || (rows > 0 && rejected === 0)))
    throw missingColumns([...new Set(absent)], names);
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function firstRejection({ rejections: [{ line, text, reason }] }: Tally, table: Table): string {
  return `The first is ${placeWord(table)} ${line}${text === '' ? '' : ` ("${text}")`}: ${reason}`;
}

export function requireFewRejected(tally: Tally, { maxRejectedShare }: CountPlan, table: Table): void {
  const all = tally.rows + tally.rejected;
  if (tally.rejected === 0 || tally.rejected / all <= maxRejectedShare) return;
  throw new UserError(
    `${tally.rejected} of ${counted(all, 'row')} cannot be read, which is more than maxRejectedShare (${maxRejectedShare}) allows. ${firstRejection(tally, table)}`,
    422,
  );
}

function remedyFor(text: string): string {
  if (Object.values(spellNumber(text)).some(Number.isFinite))
    return 'The column mixes decimal points and commas; format.decimal says which to read.';
  return isAmount(text)
    ? 'Export the column as plain numbers, without a unit, percent or currency sign.'
    : 'If that means no value, add it to missingValues.';
}

function invalidWarnings(tally: Tally, columns: TypedColumn[], table: Table): string[] {
  const flawed = columns
    .map((column, at) => ({ ...column, ...tally.columns[at] }))
    .filter(({ invalid }) => invalid > 0);
  const warnings = flawed.slice(0, MOST_COLUMN_WARNINGS).map(({ name, type, invalid, examples: [{ line, text }] }) => {
    const cause = type === 'numeric' ? `not a finite number. ${remedyFor(text)}` : 'not a single value.';
    return `Column "${name}" has ${counted(invalid, 'invalid cell')}: "${text}" on ${placeWord(table)} ${line} is ${cause}`;
  });
  const others = flawed.slice(MOST_COLUMN_WARNINGS).map(({ name }) => name);
  return others.length > 0 ? [...warnings, `There are also invalid cells in ${listNames(others)}.`] : warnings;
}

function joinedWarnings({ layout }: Table): string[] {
  if (!layout?.joined) return [];
  const { line, lines } = layout.joined;
  return [
    `Quotes make one row of the ${lines} lines from line ${line} on, though each looks like a row of its own. If those quotes are part of the text, set format.quote to "none".`,
  ];
}

/** The part of the report that the rows themselves give. Lists with nothing in them are left out. */
export function reportOf(tally: Tally, columns: TypedColumn[], table: Table): BatchReport {
  const { rows, rejected, rejections } = tally;
  const emptyRows = tally.emptyRows + (table.layout?.emptyLines ?? 0);
  const invalidExamples = columns
    .flatMap(({ name }, at) =>
      tally.columns[at].examples.map(({ line, text }, turn) => ({ turn, line, column: name, text })),
    )
    // Every column gets its first example before any gets a second.
    .sort((a, b) => a.turn - b.turn)
    .slice(0, MOST_INVALID_EXAMPLES)
    .map(({ line, column, text }) => ({ line, column, text }))
    .sort((a, b) => a.line - b.line);
  const rejectedWarning =
    rejected > 0 ? [`${counted(rejected, 'row')} could not be read. ${firstRejection(tally, table)}`] : [];
  return {
    rows,
    rejectedRows: rejected,
    warnings: [...rejectedWarning, ...joinedWarnings(table), ...invalidWarnings(tally, columns, table)],
    columns: columns.map(({ name }, at) => ({
      name,
      missing: tally.columns[at].missing,
      invalid: tally.columns[at].invalid,
    })),
    ...(emptyRows > 0 && { emptyRows }),
    ...(rejected > 0 && { rejectedExamples: rejections }),
    ...(invalidExamples.length > 0 && { invalidExamples }),
  };
}

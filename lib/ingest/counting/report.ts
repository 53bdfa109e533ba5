import { UserError } from '../../platform/errors.js';
import type { BatchReport, CountPlan, TypedColumn } from '../counts.js';
import { COLUMN_RULES } from '../columns/catalog.js';
import { MOST_EXAMPLES, type FileTable, placeWord } from '../../formats/table.js';
import { listNames } from '../../formats/names.js';
import { mergeFindings } from '../../formats/times/findings.js';
import { addEvidence } from '../columns/decimals.js';
import { lackingColumns } from '../shape.js';
import { type ColumnTotals, type ReadTotals } from './job.js';

const MOST_INVALID_EXAMPLES = 20;
const MOST_COLUMN_WARNINGS = 10;

function addColumns(a: ColumnTotals, b: ColumnTotals): ColumnTotals {
  return {
    missing: a.missing + b.missing,
    invalid: a.invalid + b.invalid,
    summarised: a.summarised || b.summarised,
    examples: [...a.examples, ...b.examples].slice(0, MOST_EXAMPLES),
    evidence: addEvidence(a.evidence, b.evidence),
  };
}

/** Adds up the tallies of a table's parts, given in the table's order. */
export function addTotals(parts: ReadTotals[]): ReadTotals {
  return parts.reduce((a, b) => ({
    rows: a.rows + b.rows,
    rejected: a.rejected + b.rejected,
    rejections: [...a.rejections, ...b.rejections].slice(0, MOST_EXAMPLES),
    emptyRows: a.emptyRows + b.emptyRows,
    columns: a.columns.map((column, at) => addColumns(column, b.columns[at])),
    absent: a.absent.filter((name) => b.absent.includes(name)),
    names: [...new Set([...a.names, ...b.names])],
    times: a.times && b.times && mergeFindings([a.times, b.times]),
    first: Math.min(a.first, b.first),
    last: Math.max(a.last, b.last),
  }));
}

/** JSON has no header, so a column is absent when none of its rows has the key. */
export function requireColumns({ absent, names, rows, rejected }: ReadTotals, plan: CountPlan): void {
  if (absent.length > 0 && (names.length > 0 || (rows > 0 && rejected === 0)))
    throw lackingColumns(plan, [...new Set(absent)], names);
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function firstRejection({ rejections: [{ line, text, reason }] }: ReadTotals, table: FileTable): string {
  return `The first is ${placeWord(table)} ${line}${text === '' ? '' : ` ("${text}")`}: ${reason}`;
}

export function requireFewRejected(totals: ReadTotals, { maxRejectedShare }: CountPlan, table: FileTable): void {
  const all = totals.rows + totals.rejected;
  if (totals.rejected === 0 || totals.rejected / all <= maxRejectedShare) return;
  throw new UserError(
    `${totals.rejected} of ${counted(all, 'row')} cannot be read, which is more than maxRejectedShare (${maxRejectedShare}) allows. ${firstRejection(totals, table)}`,
    422,
  );
}

function invalidWarnings(totals: ReadTotals, columns: TypedColumn[], table: FileTable): string[] {
  const flawed = columns.flatMap((column, at) =>
    totals.columns[at].invalid > 0 ? [{ ...column, ...totals.columns[at] }] : [],
  );
  const warnings = flawed.slice(0, MOST_COLUMN_WARNINGS).map((column) => {
    const { name, type, invalid } = column;
    const [{ line, text }] = column.examples;
    const cause = COLUMN_RULES[type].whyInvalid(text, column);
    return `Column "${name}" has ${counted(invalid, 'invalid cell')}: "${text}" on ${placeWord(table)} ${line} is ${cause}`;
  });
  const others = flawed.slice(MOST_COLUMN_WARNINGS).map(({ name }) => name);
  return others.length > 0 ? [...warnings, `There are also invalid cells in ${listNames(others)}.`] : warnings;
}

function joinedWarnings({ layout }: FileTable): string[] {
  if (!layout?.joined) return [];
  const { line, lines } = layout.joined;
  return [
    `Quotes make one row of the ${lines} lines from line ${line} on, though each looks like a row of its own. If those quotes are part of the text, set format.quote to "none".`,
  ];
}

/** The part of the report that the rows themselves give. Lists with nothing in them are left out. */
export function reportOf(totals: ReadTotals, columns: TypedColumn[], table: FileTable): BatchReport {
  const { rows, rejected, rejections } = totals;
  const emptyRows = totals.emptyRows + (table.layout?.emptyLines ?? 0);
  const invalidExamples = columns
    .flatMap(({ name }, at) =>
      totals.columns[at].examples.map(({ line, text }, rank) => ({ rank, line, column: name, text })),
    )
    // Every column gets its first example before any gets a second.
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_INVALID_EXAMPLES)
    .map(({ line, column, text }) => ({ line, column, text }))
    .sort((a, b) => a.line - b.line);
  const rejectedWarning =
    rejected > 0 ? [`${counted(rejected, 'row')} could not be read. ${firstRejection(totals, table)}`] : [];
  return {
    rows,
    rejectedRows: rejected,
    warnings: [...rejectedWarning, ...joinedWarnings(table), ...invalidWarnings(totals, columns, table)],
    columns: columns.map(({ name }, at) => ({
      name,
      missing: totals.columns[at].missing,
      invalid: totals.columns[at].invalid,
    })),
    ...(emptyRows > 0 && { emptyRows }),
    ...(rejected > 0 && { rejectedExamples: rejections }),
    ...(invalidExamples.length > 0 && { invalidExamples }),
  };
}

import { threadTask } from '../platform/threads.js';
import { amountOf } from './amounts.js';
import { readBlocks } from './blocks.js';
import { type Spellings, excerpt, isMissingNumberText, missingValuesOf, spellNumber } from './cells.js';
import { type FileTable, cellAt } from './table.js';

/** The word for a row of totals, in the languages of the month names and a few more. */
export const TOTALS_WORD = String.raw`(?:(?:grand |gran )?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totale?|totaal|total g[ée]n[ée]ral|total geral|somme|suma|razem|итого|всего|合计|合計|总计|総計|합계)`;
const LABEL = new RegExp(String.raw`^${TOTALS_WORD}(?: ?:| \(.*\))?$`, 'iu');

/** Cells are often rounded, and their total is not the sum of the rounded ones. */
export const SUM_TOLERANCE = 1e-4;
/** Without a label, a sum takes this many terms to be no accident; fewer, when several columns add up. */
const [LEAST_TERMS, LEAST_TERMS_OF_SEVERAL] = [10, 3];
const NO_MISSING = missingValuesOf([]);

/** A cell of the last row, and what its column holds with it. */
interface LastCell {
  cell: unknown;
  number: Spellings | undefined;
  sums: Spellings;
  /** The numbers other than 0, or the cells with the same text. */
  count: number;
}

function numberIn(cell: unknown): Spellings | undefined {
  if (typeof cell === 'number') return { '.': cell, ',': cell };
  if (typeof cell !== 'string') return undefined;
  const values = spellNumber(amountOf(cell)?.number ?? cell);
  return Number.isNaN(values['.']) && Number.isNaN(values[',']) ? undefined : values;
}

const isBlank = (cell: unknown): boolean =>
  cell === null || (typeof cell === 'string' && (isMissingNumberText(cell, NO_MISSING) || cell.trim() === '-'));

async function lastRow(table: FileTable): Promise<{ line: number; cells: Map<string, unknown> } | undefined> {
  let last;
  for await (const block of readBlocks(table, table.parts[table.parts.length - 1])) {
    const row = block.rows - 1;
    if (row < 0) continue;
    const cells = block.names.map((name, at) => [name, cellAt(block.columns[at], row)] as const);
    last = { line: block.lineOf(row), cells: new Map(cells.filter(([, cell]) => !isBlank(cell))) };
  }
  return last;
}

async function addColumns(table: FileTable, last: Map<string, LastCell>): Promise<void> {
  for (const part of table.parts) {
    for await (const { rows, names, columns } of readBlocks(table, part)) {
      names.forEach((name, at) => {
        const own = last.get(name);
        for (let row = 0; own && row < rows; row++) {
          const cell = cellAt(columns[at], row);
          const number = own.number && numberIn(cell);
          if (number) for (const mark of ['.', ','] as const) own.sums[mark] += number[mark] || 0;
          if (own.number ? number?.['.'] || number?.[','] : cell === own.cell) own.count++;
        }
      });
    }
  }
}

const addsUp = ({ number, sums }: LastCell): boolean =>
  (['.', ','] as const).some(
    (mark) => number?.[mark] && Math.abs(sums[mark] - 2 * number[mark]) <= SUM_TOLERANCE * Math.abs(number[mark]),
  );

/**
 * The last row, if it is one of totals. Its only text, if any, stands nowhere else in its column. Either that is a word
 * such as "Total", or every number in the row is the sum of those above.
 */
async function findTotalsRow(opened: FileTable): Promise<{ line: number; text: string } | undefined> {
  const table = { ...opened, constants: {} };
  const row = await lastRow(table);
  const last = new Map<string, LastCell>();
  for (const [name, cell] of row?.cells ?? [])
    last.set(name, { cell, number: numberIn(cell), sums: { '.': 0, ',': 0 }, count: 0 });
  const numbers = [...last.values()].filter(({ number }) => number);
  const texts = [...last.values()].filter(({ number }) => !number);
  if (!row || numbers.length === 0 || texts.length > 1) return undefined;
  await addColumns(table, last);
  if (texts.some(({ cell, count }) => typeof cell !== 'string' || count > 1)) return undefined;
  const labelled = texts.some(({ cell }) => LABEL.test((cell as string).trim()));
  const sums = numbers.filter(addsUp);
  const [terms, least] = [sums.map(({ count }) => count - 1), sums.length > 1 ? LEAST_TERMS_OF_SEVERAL : LEAST_TERMS];
  // pandas numbers a row of totals like any other, and a column of zeros adds up to 0.
  const others = [...last].filter(
    ([name, one]) => name !== '' && one.number?.['.'] !== 0 && one.number && !sums.includes(one),
  );
  const isTotals = labelled
    ? numbers.some(({ count }) => count > 1)
    : others.length === 0 && terms.some((count) => count >= least);
  return isTotals ? { line: row.line, text: excerpt([...row.cells.values()].join(', ')) } : undefined;
}

export const totalsRow = threadTask(import.meta.url, findTotalsRow);

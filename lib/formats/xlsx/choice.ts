import { UserError } from '../../platform/errors.js';
import { type HeaderSearch, findHeader } from '../csv/header.js';
import { foldName, listNames } from '../names.js';

export interface Sheet {
  name: string;
  hidden: boolean;
  part: string;
}

export interface SheetSearch extends Omit<HeaderSearch, 'sheet'> {
  /** Whether `expected` has all of the dataset's columns, and not just those of its time and segments. */
  declared?: boolean;
}

/** Sheets after this many are read only when `format.sheet` names them. */
const MOST_SHEETS_TRIED = 50;
/** Enough for the rows among which a header is looked for. */
const HEAD_BYTES = 1 << 16;

const namesOf = (sheets: Sheet[]): string => listNames(sheets.map(({ name }) => name));

/** How well a sheet fits. Where names leave it open, a table beats a read-me by having numbers or dates. */
async function fitOf(lines: AsyncIterable<Buffer>, search: SheetSearch): Promise<number> {
  let bytes = Buffer.alloc(0);
  try {
    for await (const piece of lines) {
      bytes = Buffer.concat([bytes, piece]);
      if (bytes.length >= HEAD_BYTES) break;
    }
    const format = { ...search.format, quote: '"' as const, escape: undefined };
    const { matches, hasValues } = findHeader({ bytes, size: bytes.length }, 0, { ...search, format, sheet: true });
    return 2 * matches + Number(hasValues && !search.declared);
  } catch {
    // A sheet that cannot be read is not the table. If it is chosen all the same, reading it tells why.
    return -1;
  }
}

function sheetNamed(sheets: Sheet[], wanted: string): Sheet {
  const sheet =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => foldName(name) === foldName(wanted));
  if (sheet) return sheet;
  throw new UserError(
    `format.sheet: the workbook has no sheet "${wanted}"; it has ${namesOf(sheets)}. Name one of them.`,
    422,
  );
}

/** The sheet of `format.sheet`, or else the first visible one, unless another fits the dataset better. */
export async function chooseSheet(
  sheets: Sheet[],
  linesOf: (sheet: Sheet) => AsyncIterable<Buffer>,
  search: SheetSearch,
): Promise<{ sheet: Sheet; notes: string[] }> {
  if (sheets.length === 0) throw new UserError('The file has no worksheet. Send a workbook with a table, or CSV.', 422);
  if (search.format.sheet !== undefined) return { sheet: sheetNamed(sheets, search.format.sheet), notes: [] };
  const visible = sheets.filter(({ hidden }) => !hidden);
  if (visible.length <= 1) return { sheet: visible[0] ?? sheets[0], notes: [] };
  const fits: number[] = [];
  for (const sheet of visible.slice(0, MOST_SHEETS_TRIED)) fits.push(await fitOf(linesOf(sheet), search));
  const best = visible.filter((_, at) => fits[at] === Math.max(...fits));
  // It takes a name or a value to outrank a first sheet that cannot be read.
  const sheet = fits[0] < 0 && Math.max(...fits) <= 0 ? visible[0] : best[0];
  if (sheet !== visible[0] && best.length > 1)
    throw new UserError(`The sheets ${namesOf(best)} could each be the table. Set format.sheet to one of them.`, 422);
  const others = namesOf(visible.filter((other) => other !== sheet));
  return { sheet, notes: [`Only the sheet "${sheet.name}" was read, not ${others}. Set format.sheet to choose one.`] };
}

import { posix } from 'node:path';
import { UserError, messageOf } from '../../platform/errors.js';
import { excerpt } from '../cells.js';
import { listNames } from '../names.js';
import { type FileInput, writeUnpacked } from '../input.js';
import { ZipArchive, localName } from './archive.js';
import { type Sheet, type SheetSearch, chooseSheet } from './choice.js';
import { SheetLines, readSharedStrings } from './sheet.js';
import { readStyles } from './styles.js';

interface Link {
  id?: string;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  part: string;
}

/** The parts that `part` refers to. The empty name stands for the archive itself. */
async function linksOf(archive: ZipArchive, part: string): Promise<Link[]> {
  const folder = posix.dirname(part);
  const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
  const links: Link[] = [];
  if (!archive.has(list)) return links;
  await archive.parse(list, {
    open(name, { Id, Type = '', Target = '' }) {
      if (name === 'Relationship')
        links.push({ id: Id, kind: posix.basename(Type), part: posix.resolve('/', folder, Target).slice(1) });
    },
  });
  return links;
}

async function readWorkbook(archive: ZipArchive): Promise<{ sheets: Sheet[]; links: Link[]; from1904: boolean }> {
  const part = (await linksOf(archive, '')).find(({ kind }) => kind === 'officeDocument')?.part ?? 'xl/workbook.xml';
  if (!archive.has(part) || !part.endsWith('.xml')) {
    throw new UserError('The file is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.', 422);
  }
  const links = await linksOf(archive, part);
  const worksheets = new Map(links.filter(({ kind }) => kind === 'worksheet').map((link) => [link.id, link.part]));
  const sheets: Sheet[] = [];
  let from1904 = false;
  await archive.parse(part, {
    open(tag, attributes) {
      const { name = '', state = 'visible', date1904 } = attributes;
      if (tag === 'workbookPr') from1904 ||= date1904 === '1' || date1904 === 'true';
      if (tag !== 'sheet') return;
      const target = worksheets.get(Object.entries(attributes).find(([key]) => localName(key) === 'id')?.[1]);
      if (target !== undefined) sheets.push({ name, hidden: state !== 'visible', part: target });
    },
  });
  return { sheets, links, from1904 };
}

/** Writes one sheet of a workbook to `target` as CSV in UTF-8, with dates in ISO form and numbers with a point. */
export async function convertSheet(
  path: string,
  target: string,
  search: SheetSearch,
): Promise<{ text: FileInput; sheet: string; notes: string[] }> {
  const { limits } = search;
  let archive: ZipArchive | undefined;
  try {
    const opened = (archive = await ZipArchive.open(path, limits));
    const { sheets, links, from1904 } = await readWorkbook(archive);
    const [strings, styles] = ['sharedStrings', 'styles'].map(
      (sought) => links.find(({ kind }) => kind === sought)?.part,
    );
    const texts = strings && archive.has(strings) ? await readSharedStrings(archive, strings, limits) : [];
    const formats = styles ? await readStyles(archive, styles, from1904) : [];
    const linesOf = ({ part }: Sheet): AsyncGenerator<Buffer> => {
      const lines = new SheetLines(texts, formats, limits);
      return opened.stream(part, lines, () => lines.take());
    };
    const { sheet, notes } = await chooseSheet(sheets, linesOf, search);
    const text = await writeUnpacked(target, linesOf(sheet), limits);
    if (text.size > 0) return { text, sheet: sheet.name, notes };
    throw new UserError(
      `The sheet "${sheet.name}" is empty. Set format.sheet to one with a table: the workbook has ${listNames(sheets.map(({ name }) => name))}.`,
      422,
    );
  } catch (error) {
    // A full disk is not the sender's fault.
    if (error instanceof UserError || (error as NodeJS.ErrnoException).syscall) throw error;
    throw new UserError(`The workbook is cut off or damaged (${excerpt(messageOf(error), 160)}). Save it again.`, 422);
  } finally {
    archive?.close();
  }
}

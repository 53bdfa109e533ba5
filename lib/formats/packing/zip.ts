import { posix } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Entry, type ZipFile, openPromise } from 'yauzl';
import { UserError, messageOf } from '../../platform/errors.js';
import type { Limits } from '../../platform/limits.js';
import { excerpt } from '../cells.js';
import { TABLE_EXTENSIONS } from '../extensions.js';
import { type FileInput, tooLargeUnpacked, writeUnpacked } from '../input.js';
import { listNames } from '../names.js';

/** As many as a zip file has without its 64-bit extension. */
const MOST_ENTRIES = 0xffff;

export async function openZip(path: string): Promise<{ zip: ZipFile; entries: Entry[] }> {
  const zip = await openPromise(path, { lazyEntries: true, autoClose: false });
  const entries: Entry[] = [];
  try {
    if (zip.entryCount > MOST_ENTRIES) throw new Error(`it has ${zip.entryCount} parts`);
    for await (const entry of zip.eachEntry()) entries.push(entry);
  } catch (error) {
    zip.close();
    throw error;
  }
  return { zip, entries };
}

export async function* bytesOfEntry(zip: ZipFile, entry: Entry, limits: Limits): AsyncGenerator<Buffer> {
  // yauzl fails a stream that outgrows its stated size, so the stated one can be trusted.
  if (entry.uncompressedSize > limits.unpackedBytes) throw tooLargeUnpacked(limits);
  let checksum = 0;
  for await (const piece of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
    checksum = crc32(piece, checksum);
    yield piece;
  }
  // yauzl leaves this check out, and a flipped bit may well give other digits.
  if (checksum !== entry.crc32) throw new Error(`${entry.fileName} fails its checksum`);
}

/** Folders, and what macOS, Windows, Spark and Excel leave beside a file. */
const CLUTTER = /\/$|(^|\/)(__MACOSX\/|\.[^./]|~\$|_SUCCESS$|thumbs\.db$|desktop\.ini$)/i;
const NOTES = /(^|\/)(read.?me|licen[cs]e|notice|datapackage|(dataset.)?metadata)[^/]*$|\.(md|pdf|html?|docx?)$/i;
const TABLE = new RegExp(`\\.(${TABLE_EXTENSIONS.join('|')})(\\.(gz|zst))?$`, 'i');
const WORKBOOK = /^(_rels\/\.rels|xl\/workbook\.xml)$/i;

function tableAmong(entries: Entry[]): Entry {
  const files = entries.filter(({ fileName }) => !CLUTTER.test(fileName));
  if (files.some(({ fileName }) => fileName === 'mimetype'))
    throw new UserError('The file is an OpenDocument file. Save it as xlsx or CSV.', 422);
  const data = files.filter(({ fileName }) => !NOTES.test(fileName));
  const named = data.filter(({ fileName }) => TABLE.test(fileName));
  const tables = [named, data, files].find(({ length }) => length > 0) ?? [];
  if (tables.length > 1) {
    const names = listNames(
      tables.map(({ fileName }) => fileName),
      5,
    );
    throw new UserError(`The zip archive holds ${tables.length} files (${names}). Send each table by itself.`, 422);
  }
  if (tables.length === 0) throw new UserError('The zip archive is empty. Send one that holds a table.', 422);
  if (tables[0].isEncrypted()) throw new UserError('The zip archive has a password. Send it without one.', 422);
  if (![0, 8].includes(tables[0].compressionMethod))
    throw new UserError('The zip archive is packed by another method than Deflate. Unpack it, or gzip the table.', 422);
  return tables[0];
}

/** Writes the archive's one table to `target`. Undefined for an Office file, which is a zip archive too. */
export async function unzipTable(
  input: FileInput,
  target: string,
  limits: Limits,
): Promise<{ file: FileInput; fileName: string } | undefined> {
  let archive: Awaited<ReturnType<typeof openZip>> | undefined;
  try {
    archive = await openZip(input.path);
    if (archive.entries.some(({ fileName }) => WORKBOOK.test(fileName))) return undefined;
    const entry = tableAmong(archive.entries);
    const file = await writeUnpacked(target, bytesOfEntry(archive.zip, entry, limits), limits);
    return { file, fileName: posix.basename(entry.fileName) };
  } catch (error) {
    // A full disk is not the sender's fault.
    if (error instanceof UserError || (error as NodeJS.ErrnoException).syscall) throw error;
    throw new UserError(
      `The zip archive or workbook is cut off or damaged (${excerpt(messageOf(error), 160)}). Save it again.`,
      422,
    );
  } finally {
    archive?.zip.close();
  }
}

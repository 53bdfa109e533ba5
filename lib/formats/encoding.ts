import iconv from 'iconv-lite';
import { isUtf8 } from 'node:buffer';
import { UserError } from '../platform/errors.js';
import type { Limits } from '../platform/limits.js';
import { excerpt } from './cells.js';
import { type FileInput, type ByteSource, readAt, readInto, writeUnpacked } from './input.js';
import { lastCharacterIn } from './utf8.js';

const PIECE_BYTES = 1 << 20;

const MARKS = [
  { encoding: 'utf-32le', bytes: 'fffe0000' },
  { encoding: 'utf-32be', bytes: '0000feff' },
  { encoding: 'utf-8', bytes: 'efbbbf' },
  { encoding: 'utf-16le', bytes: 'fffe' },
  { encoding: 'utf-16be', bytes: 'feff' },
];

export const isUtf8Name = (encoding: string): boolean => /^utf-?8$/i.test(encoding);

function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  return MARKS.find(({ bytes }) => start.startsWith(bytes))?.encoding;
}

/** Without a mark, UTF-16 shows in the zero half of each digit, separator and line end. */
function unmarkedUtf16(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const zeros = [0, 0];
  head.forEach((byte, at) => (zeros[at % 2] += byte === 0 ? 1 : 0));
  const dominates = (half: number): boolean => zeros[half] > head.length / 8 && zeros[half] > 10 * zeros[1 - half];
  if (dominates(1)) return 'utf-16le';
  return dominates(0) ? 'utf-16be' : undefined;
}

/** The file in pieces that split no UTF-8 character. Each is valid until the next. */
function* piecesOf(input: ByteSource): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, input.size));
  for (let position = 0; position < input.size;) {
    const piece = readInto(input, position, buffer);
    const end = position + piece.length < input.size ? lastCharacterIn(piece) : piece.length;
    yield piece.subarray(0, end);
    position += end;
  }
}

function isAllUtf8(input: ByteSource): boolean {
  if ('bytes' in input) return isUtf8(input.bytes);
  if ('utf8' in input && input.utf8) return true;
  for (const piece of piecesOf(input)) if (!isUtf8(piece)) return false;
  return true;
}

/** Names the first line that is not UTF-8. */
function notUtf8(input: ByteSource, diagnosis: string): UserError {
  let line = 1;
  let shown = '';
  for (const piece of piecesOf(input)) {
    const lines = piece.toString('latin1').split(/\r\n?|\n/);
    const bad = isUtf8(piece) ? -1 : lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1')));
    line += bad < 0 ? lines.length - 1 : bad;
    if (bad < 0) continue;
    shown = Buffer.from(lines[bad], 'latin1').toString();
    break;
  }
  const near = excerpt(shown.slice(Math.max(0, shown.indexOf('\ufffd') - 30)), 60);
  return new UserError(
    `Line ${line} is not UTF-8 ("${near}"), ${diagnosis}. Save the file as UTF-8, or set format.encoding to its encoding, such as windows-1250, windows-1251, macintosh, cp850, shift_jis or gbk.`,
    422,
  );
}

/** Where DOS, Mac and Central European code pages have letters, Windows-1252 has signs and capitals that no word holds. */
const SIGN_IN_WORD = /^[A-Za-z][\x80-\x84\x86-\x90\x94\x98\x99\x9b\x9d\x9f\xb3\xb9\xbe\xbf][a-z]{2}/;

/** Western text has an accent here and there; other scripts have whole words of high bytes, which it would garble. */
function requireWestern(input: ByteSource): void {
  let high = 0;
  let inLongRuns = 0;
  let inUtf8Runs = 0;
  let misplaced = 0;
  for (const piece of piecesOf(input)) {
    const text = piece.toString('latin1');
    for (const { 0: run, index } of text.matchAll(/[\x80-\xff]+/g)) {
      high += run.length;
      if (SIGN_IN_WORD.test(text.slice(Math.max(0, index - 1), index + 3))) misplaced++;
      if (run.length > 1 && isUtf8(Buffer.from(run, 'latin1'))) inUtf8Runs += run.length;
      else if (run.length > 2) inLongRuns += run.length;
    }
  }
  if (inUtf8Runs > 0.1 * high) throw notUtf8(input, 'though other text in the file is: it mixes two encodings');
  if (inLongRuns > 0.3 * high || misplaced > 0.1 * high)
    throw notUtf8(input, 'and it does not look like Windows-1252 either');
}

/** A byte-order mark outranks the setting, so that one dataset can take old and new exports. */
export function detectEncoding(input: ByteSource, setting: string | undefined): string {
  const head = readAt(input, 0, 1024);
  const stated = markedEncoding(head) ?? setting ?? unmarkedUtf16(head);
  if (stated !== undefined && !isUtf8Name(stated)) return stated;
  if (isAllUtf8(input)) return 'utf-8';
  if (stated !== undefined) throw notUtf8(input, 'which the file is said to be');
  requireWestern(input);
  return 'windows-1252';
}

/** Rewrites the file as UTF-8. */
export function transcode(input: ByteSource, encoding: string, path: string, limits: Limits): Promise<FileInput> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  const wide = /^(utf|ucs)/i.test(encoding);
  function* decoded(): Generator<Buffer> {
    for (let position = 0; position < input.size; position += PIECE_BYTES) {
      const text = decoder.write(readAt(input, position, PIECE_BYTES));
      if (!wide && text.includes('\ufffd')) {
        const near = excerpt(text.slice(Math.max(0, text.indexOf('\ufffd') - 30)), 60);
        throw new UserError(
          `The file is not valid ${encoding}, near "${near}". Set format.encoding to its encoding.`,
          422,
        );
      }
      yield Buffer.from(text);
    }
    if (decoder.end() || (/16|32/.test(encoding) && wide && input.size % 2 === 1)) {
      throw new UserError(`The file ends inside a ${encoding} character, so it is cut off. Send all of it.`, 422);
    }
  }
  return writeUnpacked(path, decoded(), limits);
}

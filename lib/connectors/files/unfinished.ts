import { open } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { type FolderFile, lookAt } from './listing.js';
import { type Place, unlessAbsent } from './roots.js';

/** A run watches a fresh file for this long at most, so that one written just before it is not left for the next. */
const LONGEST_WATCH_MS = 5000;

/** After this long a writer is not coming back, and what it left is read as it is, or reported. */
const PATIENCE_MS = 3_600_000;

const PEEK_BYTES = 65_536;

/** The files that have not changed for `settleMs`. File times come from the machine's clock, so that one is used. */
export async function settledFiles(place: Place, files: FolderFile[], settleMs: number, signal?: AbortSignal) {
  const now = Date.now();
  const timeLeft = ({ modifiedAt, touchedAt }: FolderFile) =>
    settleMs - Math.max(now - Math.min(modifiedAt, touchedAt), 0);
  const watched = files.filter((file) => timeLeft(file) > 0 && timeLeft(file) <= LONGEST_WATCH_MS);
  const settled = new Set(files.filter((file) => timeLeft(file) <= 0));
  await setTimeout(
    watched.reduce((longest, file) => Math.max(longest, timeLeft(file)), 0),
    undefined,
    { signal },
  );
  for (const file of watched) if (await isUnchanged(place, file)) settled.add(file);
  return files.filter((file) => settled.has(file));
}

export async function isUnchanged(place: Place, file: FolderFile): Promise<boolean> {
  const again = await lookAt(place, file.origin, file.path);
  return typeof again === 'object' && again.real === file.real && again.stamp === file.stamp;
}

async function bothEnds({ real, size }: FolderFile): Promise<{ head: string; tail: string }> {
  const handle = await open(real).catch(unlessAbsent);
  if (!handle) return { head: '', tail: '' };
  try {
    const peek = async (position: number) => {
      const { buffer, bytesRead } = await handle.read({ buffer: Buffer.alloc(PEEK_BYTES), position });
      return buffer.toString('latin1', 0, bytesRead);
    };
    return { head: await peek(0), tail: await peek(Math.max(size - PEEK_BYTES, 0)) };
  } finally {
    await handle.close();
  }
}

/** Many whole files lack a last line break, so the last line must also have fewer cells than the header and its neighbour. */
function endsInsideRow(head: string, tail: string): boolean {
  const [header] = head.split('\n', 1);
  const [last, before = header] = tail.split('\n').slice(-2).reverse();
  if (last.trim() === '' || last.includes('\0')) return false;
  const [delimiter] = [',', ';', '\t', '|'].sort((a, b) => header.split(b).length - header.split(a).length);
  const [wanted, previous, found] = [header, before, last].map((line) => line.split(delimiter).length);
  return previous === wanted && found < wanted;
}

function isCutOff(head: string, tail: string): boolean {
  if (head.length < 4) return true;
  if (head.startsWith('PAR1')) return head.length === 4 || !tail.endsWith('PAR1');
  if (head.startsWith('PK\x03\x04')) return !tail.includes('PK\x05\x06');
  // Only reading shows where gzip, zstd or Arrow should end.
  if (['\x1f\x8b', '\x28\xb5\x2f\xfd', 'ARROW1', '\xff\xff\xff\xff'].some((start) => head.startsWith(start)))
    return false;
  const opener = /^(?:\xef\xbb\xbf)?\s*(\{|\[(?=\s*(\{|$)))/.exec(head)?.[1];
  if (opener) return !tail.trimEnd().endsWith(opener === '{' ? '}' : ']');
  return endsInsideRow(head, tail);
}

export const mayYetGrow = ({ touchedAt }: FolderFile, now: number): boolean => now - touchedAt < PATIENCE_MS;

/** Whether a writer that has paused, and so passed for finished, has visibly more to write. */
export async function looksCutOff(file: FolderFile): Promise<boolean> {
  const { head, tail } = await bothEnds(file);
  return isCutOff(head, tail);
}

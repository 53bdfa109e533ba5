// A visitor is a category that comes and goes, as a holiday does. It is new, and then lost, each time.
import { crc32 } from 'node:zlib';
import type { Reading } from '../result.js';

/** Once may have been an incident, and its return is worth a message too. */
const TELLING_VISITS = 2;
/** A visit this many times larger than all before it is news again. */
const LARGER = 3;

/** The largest category that `side` has and `other` lacks: a checksum of its name, and its share of `side`'s rows. */
export function visitorBasis(names: string[], side: Float64Array, other: Float64Array, rows: number): Reading['basis'] {
  let largest = -1;
  for (let i = 0; i < names.length; i++) if (other[i] === 0 && (largest < 0 || side[i] > side[largest])) largest = i;
  return largest < 0 ? {} : { visitor: crc32(names[largest]), visit: side[largest] / rows };
}

/** By visitor: how many of its visits have ended, and the largest. */
type Guestbook = Map<number, { visits: number; largest: number }>;

function guestbookOf(track: Reading[]): Guestbook {
  const book: Guestbook = new Map();
  track.forEach(({ basis }, i) => {
    if (basis?.visitor === undefined) return;
    const { visits, largest } = book.get(basis.visitor) ?? { visits: 0, largest: 0 };
    const ended = i + 1 < track.length && track[i + 1].basis?.visitor !== basis.visitor;
    book.set(basis.visitor, { visits: visits + Number(ended), largest: Math.max(largest, basis.visit) });
  });
  return book;
}

function shareKnownTo(book: Guestbook, { basis }: Reading): number {
  const known = basis && book.get(basis.visitor);
  return known && known.visits >= TELLING_VISITS && basis.visit <= LARGER * known.largest ? basis.visit : 0;
}

/** The part of a reading's value that is due to a category which had come and gone before, at about that size. */
export function familiarShare(reading: Reading, track: Reading[]): number {
  return reading.basis?.visitor === undefined ? 0 : shareKnownTo(guestbookOf(track), reading);
}

/** Past values without the visits of categories that are familiar by now, which would otherwise hide a stranger. */
export function withoutVisits(track: Reading[]): number[] {
  const book = guestbookOf(track);
  return track.map((past) => Math.max(0, past.value! - shareKnownTo(book, past)));
}

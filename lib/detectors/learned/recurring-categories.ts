// A visitor is a category that comes and goes, as a holiday does. It is new, and then lost, each time.
import type { Measurement } from '../../metrics/measurement.js';
import type { HistoryPoint } from '../history.js';

/** Once may have been an incident, and its return is worth a message too. */
const TELLING_VISITS = 2;
/** A visit this many times larger than all before it is news again. */
const LARGER = 3;

/** By visitor: how many of its visits have ended, and the largest. */
type Guestbook = Map<number, { visits: number; largest: number }>;

function guestbookOf(track: HistoryPoint[]): Guestbook {
  const book: Guestbook = new Map();
  track.forEach(({ visitor, visit }, i) => {
    if (visitor === undefined) return;
    const { visits, largest } = book.get(visitor) ?? { visits: 0, largest: 0 };
    const ended = i + 1 < track.length && track[i + 1].visitor !== visitor;
    book.set(visitor, { visits: visits + Number(ended), largest: Math.max(largest, visit) });
  });
  return book;
}

function shareKnownTo(book: Guestbook, visitor: number | undefined, visit: number): number {
  const known = visitor === undefined ? undefined : book.get(visitor);
  return known && known.visits >= TELLING_VISITS && visit <= LARGER * known.largest ? visit : 0;
}

/** The part of a measurement's value that is due to a category which had come and gone before, at about that size. */
export function familiarShare({ basis }: Measurement, track: HistoryPoint[]): number {
  return basis?.visitor === undefined ? 0 : shareKnownTo(guestbookOf(track), basis.visitor, basis.visit);
}

/** Past values without the visits of categories that are familiar by now, which would otherwise hide a stranger. */
export function withoutVisits(track: HistoryPoint[]): number[] {
  const book = guestbookOf(track);
  return track.map(({ value, visitor, visit }) => Math.max(0, value - shareKnownTo(book, visitor, visit)));
}

import { ByteReader, ByteWriter, CorruptProfileError } from '../bytes.js';
import { type Comoments, MOST_RELATED_COLUMNS, type PairSums, pairPosition, pairsOf } from './comoments.js';

const VERSION = 1;
/** Only a window of billions of rows has sums beyond what is written exactly. */
const LARGEST = 2 ** 51;

/** What the sum of products would be if the columns were unrelated. What it leaves over is short. */
const unrelated = ({ count, first, second }: Omit<PairSums, 'products'>): number =>
  count > 0 ? Math.round((first / count) * second) : 0;

function stepTo(value: number, last: Float64Array, place: number): number {
  const step = value - last[place];
  last[place] = value;
  return step;
}

/**
 * A pair's count and sums are written as the steps from the last count, and from the last sum of each column. Without
 * missing cells they are 0, which three bits say.
 */
export function encodeComoments({ columns, pairs }: Comoments): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(VERSION);
  writer.json(columns);
  const last = new Float64Array(columns.length + 1);
  for (const [a, b] of pairsOf([...columns.keys()])) {
    const sums = pairs[pairPosition(a, b)];
    const steps = [stepTo(sums.count, last, columns.length), stepTo(sums.first, last, a), stepTo(sums.second, last, b)];
    writer.integer((steps[0] ? 1 : 0) | (steps[1] ? 2 : 0) | (steps[2] ? 4 : 0));
    for (const step of steps) if (step !== 0) writer.signed(step);
    writer.signed(Math.max(-LARGEST, Math.min(LARGEST, sums.products - unrelated(sums))));
  }
  return writer.written();
}

export function decodeComoments(bytes: Uint8Array): Comoments {
  const reader = new ByteReader(bytes);
  const version = reader.integer();
  if (version !== VERSION)
    throw new CorruptProfileError(`co-moments are in format ${version}, and this release reads format ${VERSION}`);
  const columns = reader.texts();
  if (columns.length > MOST_RELATED_COLUMNS) throw new CorruptProfileError('co-moments name too many columns');
  const last = new Float64Array(columns.length + 1);
  const pairs: PairSums[] = [];
  for (const [a, b] of pairsOf([...columns.keys()])) {
    const flags = reader.integer();
    const count = (last[columns.length] += flags & 1 ? reader.signed() : 0);
    const first = (last[a] += flags & 2 ? reader.signed() : 0);
    const second = (last[b] += flags & 4 ? reader.signed() : 0);
    pairs.push({ count, first, second, products: unrelated({ count, first, second }) + reader.signed() });
  }
  reader.end();
  return { columns, pairs };
}

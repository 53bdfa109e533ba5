import { ByteReader, ByteWriter, CorruptProfileError } from '../bytes.js';
import { type Comoments, MOST_RELATED_COLUMNS, type PairSums, pairsOf } from './comoments.js';

const VERSION = 1;
/** Only a window of billions of rows has sums beyond what is written exactly. */
const LARGEST = 2 ** 51;

/** What the sum of products would be if the columns were unrelated. What it leaves over is short. */
const unrelated = ({ count, first, second }: Omit<PairSums, 'products'>): number =>
  count > 0 ? Math.round((first / count) * second) : 0;

/**
 * A pair's count and sums are written as the steps from the last count, and from the last sum of each column. Without
 * missing cells they are 0, which three bits say.
 */
export function encodeComoments({ columns, pairs }: Comoments): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(VERSION);
  writer.json(columns);
  const last = new Float64Array(columns.length + 1);
  function stepTo(value: number, place: number): number {
    const step = value - last[place];
    last[place] = value;
    return step;
  }
  pairsOf([...columns.keys()]).forEach((pair, at) => {
    const sums = pairs[at];
    const steps = [stepTo(sums.count, columns.length), stepTo(sums.first, pair[0]), stepTo(sums.second, pair[1])];
    writer.integer((steps[0] ? 1 : 0) | (steps[1] ? 2 : 0) | (steps[2] ? 4 : 0));
    for (const step of steps) if (step !== 0) writer.signed(step);
    writer.signed(Math.max(-LARGEST, Math.min(LARGEST, sums.products - unrelated(sums))));
  });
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
  const pairs = pairsOf([...columns.keys()]).map(([a, b]) => {
    const flags = reader.integer();
    const next = (place: number, bit: number): number => (last[place] += flags & bit ? reader.signed() : 0);
    const [count, first, second] = [next(columns.length, 1), next(a, 2), next(b, 4)];
    return { count, first, second, products: unrelated({ count, first, second }) + reader.signed() };
  });
  reader.end();
  return { columns, pairs };
}

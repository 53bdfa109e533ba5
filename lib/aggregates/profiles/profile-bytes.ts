import { type ByteReader, type ByteWriter, CorruptProfileError } from '../bytes.js';
import { exactNumeric } from './numeric.js';
import type { CategoricalProfile, EmptyCells, NumericProfile } from './profile.js';
import { isAscending, sum } from './tally.js';

const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/** In place of a number of decimals: the values follow as doubles. */
const RAW_DOUBLES = 127;
/** Below this, scaling a decimal by a power of ten and rounding finds its digits. */
const MAX_SCALED = 2 ** 50;

function writeCounts(writer: ByteWriter, counts: Float64Array): void {
  writer.integer(counts.length);
  writer.integers(counts);
}

export function writeCategorical(writer: ByteWriter, profile: CategoricalProfile): void {
  writeCounts(writer, profile.counts);
  writer.json(profile.values);
  writer.integers(Float64Array.of(profile.pooled, profile.countError, profile.keptError));
}

/** The table, then the rank summary if there is one. */
export function writeNumeric(writer: ByteWriter, profile: NumericProfile): void {
  writeCounts(writer, profile.counts);
  writeValues(writer, profile.values);
  if (!profile.summary) return;
  const { mean, deviation, min, max, moved, ties } = profile.summary;
  writer.integer(profile.rankError);
  writer.doubles(Float64Array.of(mean, deviation, min, max, moved));
  writer.integers(ties);
}

/** Measurements mostly have a few decimals, and then the steps between them take a byte each instead of eight. */
function writeValues(writer: ByteWriter, values: Float64Array): void {
  const decimals = decimalsOf(values);
  writer.integer(decimals);
  if (decimals === RAW_DOUBLES) return writer.doubles(values);
  const scale = POWERS_OF_TEN[decimals];
  let previous = Math.round(values[0] * scale);
  writer.integer(previous < 0 ? -2 * previous - 1 : 2 * previous);
  for (let i = 1; i < values.length; i++) {
    const scaled = Math.round(values[i] * scale);
    writer.integer(scaled - previous);
    previous = scaled;
  }
}

function decimalsOf(values: Float64Array): number {
  if (values.length === 0) return RAW_DOUBLES;
  let decimals = 0;
  for (let i = 0; i < values.length; i++) {
    while (Math.round(values[i] * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals] !== values[i]) {
      if (++decimals === POWERS_OF_TEN.length) return RAW_DOUBLES;
    }
  }
  const magnitude = Math.max(-values[0], values[values.length - 1]);
  return magnitude * POWERS_OF_TEN[decimals] < MAX_SCALED ? decimals : RAW_DOUBLES;
}

function readValues(reader: ByteReader, length: number): Float64Array {
  const decimals = reader.integer();
  if (decimals === RAW_DOUBLES) return reader.doubles(length);
  check(decimals < POWERS_OF_TEN.length && length > 0, 'the values are in an unknown form');
  const scale = POWERS_OF_TEN[decimals];
  const values = reader.integers(length);
  let scaled = values[0] % 2 === 1 ? -(values[0] + 1) / 2 : values[0] / 2;
  values[0] = scaled / scale;
  for (let i = 1; i < length; i++) values[i] = (scaled += values[i]) / scale;
  return values;
}

function check(holds: boolean, fault: string): asserts holds {
  if (!holds) throw new CorruptProfileError(fault);
}

function readCounts(reader: ByteReader): Float64Array {
  const counts = reader.integers(reader.integer());
  check(!counts.includes(0), 'a value has no rows');
  return counts;
}

export function readNumeric(reader: ByteReader, cells: EmptyCells): NumericProfile {
  const counts = readCounts(reader);
  const values = readValues(reader, counts.length);
  const finite = values.length === 0 || (Number.isFinite(values[0]) && Number.isFinite(values.at(-1)));
  check(finite && isAscending(values), 'the values are not finite and ascending');
  return exactNumeric(values, counts, cells);
}

export function readSummary(reader: ByteReader, profile: NumericProfile): NumericProfile {
  const { values, counts } = profile;
  const rankError = reader.integer();
  const figures = reader.doubles(5);
  const [mean, deviation, min, max, moved] = figures;
  const ties = reader.integers(counts.length);
  let agrees = figures.every(Number.isFinite) && deviation >= 0 && moved >= 0 && rankError <= profile.count;
  for (let i = 0; i < ties.length; i++) agrees &&= ties[i] <= counts[i];
  check(agrees && min <= values[0] && max >= values[values.length - 1], 'a summary contradicts its values');
  return { ...profile, exact: false, rankError, summary: { mean, deviation, min, max, ties, moved } };
}

export function readCategorical(reader: ByteReader, cells: EmptyCells): CategoricalProfile {
  const counts = readCounts(reader);
  const values = reader.json();
  check(Array.isArray(values) && values.length === counts.length, 'the categories do not match their counts');
  check(
    values.every((value, i) => typeof value === 'string' && (i === 0 || value > values[i - 1])),
    'the categories are not texts in ascending order',
  );
  const [pooled, countError, keptError] = [reader.integer(), reader.integer(), reader.integer()];
  check(keptError <= countError && (pooled > 0 || countError === 0), 'a pool contradicts its error');
  const count = sum(counts) + pooled;
  return { type: 'categorical', count, ...cells, values, counts, exact: pooled === 0, pooled, countError, keptError };
}

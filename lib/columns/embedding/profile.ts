import { type ByteReader, type ByteWriter, CorruptProfileError } from '../../aggregates/bytes.js';
import type { Cells, EmptyCells, NumericProfile } from '../../aggregates/profiles/profile.js';
import { type Tally, addTo, mergeNumericParts, numericPart, readNumericPart, writeNumericPart } from '../parts.js';
import { MOST_DIMENSIONS, NORM_STEPS, PAIRS, PROJECTIONS, PROJECTION_STEPS, ZERO_NORM } from './vector.js';

/** A vector is taken apart into its norm and its direction, so that one wild vector cannot rule the mean. */
export interface EmbeddingProfile extends Cells {
  type: 'embedding';
  exact: boolean;
  /** The vectors that are all zeros, and so have no direction. */
  zeros: number;
  norms: NumericProfile;
  /** The sum of the directions, in `DIRECTION_STEPS`. Empty when there is no vector. */
  sums: Float64Array;
  projections: NumericProfile[];
  /** For each of `PAIRS`, in steps. They tell in how many directions the vectors vary, which sets the mean's noise. */
  products: Float64Array;
}

declare module '../../aggregates/profiles/profile.js' {
  interface ProfileTypes {
    embedding: EmbeddingProfile;
  }
}

/** Everything is in the steps of `stepsOf`. */
export interface EmbeddingCounts extends Pick<EmbeddingProfile, 'sums' | 'products'> {
  norms: Tally<number>;
  projections: Tally<number>[];
}

export function noEmbeddingCounts(dimensions: number): EmbeddingCounts {
  const projections = Array.from({ length: PROJECTIONS }, (): Tally<number> => new Map());
  return {
    norms: new Map(),
    sums: new Float64Array(dimensions),
    projections,
    products: new Float64Array(PAIRS.length),
  };
}

type Parts = Omit<EmbeddingProfile, keyof Cells | 'type' | 'exact'>;

function assemble(parts: Parts, { missing, invalid }: EmptyCells): EmbeddingProfile {
  const { count } = parts.norms;
  const exact = [parts.norms, ...parts.projections].every((part) => part.exact);
  return {
    type: 'embedding',
    count,
    missing,
    invalid,
    exact,
    ...parts,
    sums: count > 0 ? parts.sums : new Float64Array(),
  };
}

const normOf = (step: number): number => (step === ZERO_NORM ? 0 : Number((2 ** (step / NORM_STEPS)).toPrecision(4)));

export function embeddingProfile(counts: EmbeddingCounts, cells: EmptyCells, limit: number): EmbeddingProfile {
  const norms = numericPart(counts.norms, limit, normOf);
  const projections = counts.projections.map((tally) => numericPart(tally, limit, (step) => step / PROJECTION_STEPS));
  return assemble({ ...counts, zeros: counts.norms.get(ZERO_NORM) ?? 0, norms, projections }, cells);
}

function addArrays(arrays: Float64Array[], length: number): Float64Array {
  const sums = new Float64Array(length);
  for (const array of arrays) for (let at = 0; at < length; at++) sums[at] += array[at];
  return sums;
}

/** Parts that were counted under different `dimensions` do not add up: the vectors of the rarer length become invalid. */
export function mergeEmbeddings(profiles: EmbeddingProfile[], cells: EmptyCells, limit: number): EmbeddingProfile {
  const byLength: Tally<number> = new Map();
  for (const { sums, count } of profiles) addTo(byLength, sums.length, count);
  const [[dimensions] = [0], ...others] = [...byLength].sort((a, b) => b[1] - a[1] || a[0] - b[0]);
  const kept = profiles.filter(({ sums }) => sums.length === dimensions);
  const each = <Part extends keyof Parts>(part: Part) => kept.map((profile) => profile[part]);
  const projection = (at: number): NumericProfile[] => each('projections').map((all) => all[at]);
  const parts = {
    zeros: each('zeros').reduce((sum, zeros) => sum + zeros, 0),
    norms: mergeNumericParts(each('norms'), limit),
    sums: addArrays(each('sums'), dimensions),
    projections: Array.from({ length: PROJECTIONS }, (_, at) => mergeNumericParts(projection(at), limit)),
    products: addArrays(each('products'), PAIRS.length),
  };
  return assemble(parts, { ...cells, invalid: others.reduce((sum, [, count]) => sum + count, cells.invalid) });
}

export function writeEmbedding(writer: ByteWriter, profile: EmbeddingProfile): void {
  writer.integer(profile.zeros);
  writer.integer(profile.sums.length);
  for (const sum of [...profile.sums, ...profile.products]) writer.signed(sum);
  for (const part of [profile.norms, ...profile.projections]) writeNumericPart(writer, part);
}

export function readEmbedding(reader: ByteReader, cells: EmptyCells): EmbeddingProfile {
  const [zeros, dimensions] = [reader.integer(), reader.integer()];
  if (dimensions > MOST_DIMENSIONS) throw new CorruptProfileError('a vector is too long');
  const [sums, products] = [dimensions, PAIRS.length].map((length) =>
    Float64Array.from({ length }, () => reader.signed()),
  );
  const [norms, ...projections] = Array.from({ length: 1 + PROJECTIONS }, () => readNumericPart(reader));
  return assemble({ zeros, norms, sums, projections, products }, cells);
}

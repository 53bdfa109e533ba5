// A vector as whole numbers, whose sums are the same in any order and on any engine. Stored profiles rest on all of it.

/** The most numbers in a vector: twice what the large models give. */
export const MOST_DIMENSIONS = 8192;
/** A smaller number counts as 0 and a larger one is invalid, since a square must neither vanish nor overflow. */
export const MAGNITUDES = { least: 1e-100, most: 1e100 };
/** Steps from 0 to 1 in a component of the unit vector. */
export const DIRECTION_STEPS = 2 ** 15;
export const PROJECTIONS = 8;
/** Steps from 0 to 1 in a projection of the unit vector, which mostly lies between -3 and 3. */
export const PROJECTION_STEPS = 32;
/** Steps to a doubling of the norm. A norm of 1 lies in the middle of one, so rounding errors do not show. */
export const NORM_STEPS = 32;
/** In place of the step of a zero vector's norm. No other norm reaches it. */
export const ZERO_NORM = -100_000;

/** Each two projections, in the order in which the sums of their products are kept. */
export const PAIRS = Array.from({ length: PROJECTIONS }, (_, a) =>
  Array.from({ length: a }, (_, b) => [a, b] as const),
).flat();

/** A projection adds or subtracts each component. Bit n of a component's entry is set where projection n subtracts it. */
export const SIGNS = Uint8Array.from({ length: MOST_DIMENSIONS }, (_, at) => {
  const mixed = Math.imul(at + 1, 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return Math.imul(again ^ (again >>> 13), 0xc2b2ae35) >>> 24;
});

export interface VectorSteps {
  norm: number;
  direction: Int32Array;
  projections: number[];
}

const patternSums = new Int32Array(2 ** PROJECTIONS);

/** `vector` holds no number beyond `MAGNITUDES.most`. */
export function stepsOf(vector: readonly number[]): VectorSteps {
  const direction = new Int32Array(vector.length);
  let squares = 0;
  for (const value of vector) if (Math.abs(value) >= MAGNITUDES.least) squares += value * value;
  const norm = Math.sqrt(squares);
  // Components with the same signs are added up first, which is quicker than taking each into every projection.
  patternSums.fill(0);
  for (let at = 0; norm > 0 && at < vector.length; at++)
    patternSums[SIGNS[at]] += direction[at] = Math.floor((vector[at] / norm) * DIRECTION_STEPS + 0.5);
  const projections = Array.from({ length: PROJECTIONS }, (_, bit) => {
    let sum = 0;
    for (let signs = 0; signs < patternSums.length; signs++) sum += (1 - 2 * ((signs >> bit) & 1)) * patternSums[signs];
    return Math.floor(sum / (DIRECTION_STEPS / PROJECTION_STEPS) + 0.5);
  });
  return { norm: norm > 0 ? Math.floor(NORM_STEPS * Math.log2(norm) + 0.5) : ZERO_NORM, direction, projections };
}

import type { EmptyCells, Profile } from '../../aggregates/profiles/profile.js';
import { embeddingProfile, noEmbeddingCounts } from '../../columns/embedding/profile.js';
import { MAGNITUDES, PAIRS, type VectorSteps, stepsOf } from '../../columns/embedding/vector.js';
import { addTo } from '../../columns/parts.js';
import { type MissingValues, isMissingNumberText } from '../../formats/cells.js';
import type { ColumnTypeRules } from './column-type.js';
import { ParsedCellReader } from './parsed-cells.js';

/** About what the objects of one vector take, beyond its components. */
const VECTOR_BYTES = 400;

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const BRACKETED = /^(?:\[([^\]]*)\]|\{([^}]*)\})$/;

/** The items of a list as JSON, PostgreSQL or NumPy write it. An item that is no number is NaN. */
function listIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const [, square, curly] = BRACKETED.exec(text.trim()) ?? [];
    const items = (square ?? curly)?.trim();
    return items
      ?.split(items.includes(',') ? ',' : /\s+/)
      .map((item) => (NUMBER.test(item.trim()) ? Number(item) : NaN));
  }
}

const isComponent = (item: unknown): item is number => typeof item === 'number' && Math.abs(item) <= MAGNITUDES.most;

/** Null for a missing cell, and undefined for one that is not a list of finite numbers. */
export function vectorOf(cell: unknown, missing: MissingValues): number[] | null | undefined {
  const list = typeof cell === 'string' ? listIn(cell) : cell;
  if (Array.isArray(list) && list.length > 0 && list.every(isComponent)) return list;
  return cell === null || (typeof cell === 'string' && isMissingNumberText(cell, missing)) ? null : undefined;
}

class VectorReader extends ParsedCellReader<VectorSteps> {
  constructor(
    private readonly missing: MissingValues,
    private readonly dimensions: number,
  ) {
    super();
  }

  protected parse(cell: unknown): VectorSteps | null | undefined {
    const vector = vectorOf(cell, this.missing);
    if (!vector) return vector;
    if (vector.length !== this.dimensions) return undefined;
    const steps = stepsOf(vector);
    this.heldBytes += VECTOR_BYTES + steps.direction.byteLength;
    return steps;
  }

  protected count(vectors: VectorSteps[], cells: EmptyCells, limit: number): Profile {
    const counts = noEmbeddingCounts(this.dimensions);
    const { sums, products } = counts;
    for (const { norm, direction, projections } of vectors) {
      addTo(counts.norms, norm);
      for (let at = 0; at < sums.length; at++) sums[at] += direction[at];
      projections.forEach((step, at) => addTo(counts.projections[at], step));
      PAIRS.forEach(([a, b], at) => (products[at] += projections[a] * projections[b]));
    }
    return embeddingProfile(counts, cells, limit);
  }
}

export const embeddingRules: ColumnTypeRules = {
  asText: true,
  asList: true,
  reader: ({ missing, dimensions = 0 }) => new VectorReader(missing, dimensions),
  whyInvalid: (_, { dimensions }) =>
    dimensions
      ? `not a list of ${dimensions} finite numbers. If the vectors have a new length, set the column's dimensions.`
      : 'not a list of finite numbers, such as [0.1, -0.2].',
};

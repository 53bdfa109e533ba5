import type { EmptyCells, Profile } from '../../aggregates/profiles/profile.js';
import { INVALID, MISSING } from '../../formats/cells.js';
import { type BlockColumn, cellAt } from '../../formats/table.js';
import type { ColumnReader } from './column-type.js';
import { noEvidence } from './decimals.js';

/** For a type whose cells are more than one number each. A cell's value is its position among the parsed ones. */
export abstract class ParsedCellReader<Parsed> implements ColumnReader {
  readonly categories = [];
  readonly evidence = noEvidence();
  heldBytes = 0;
  private parsed: Parsed[] = [];

  /** Null for a missing cell, and undefined for an invalid one. It adds to `heldBytes`. */
  protected abstract parse(cell: unknown): Parsed | null | undefined;
  protected abstract count(parsed: Parsed[], cells: EmptyCells, limit: number): Profile;

  read(cells: BlockColumn, out: Float64Array): void {
    for (let row = 0; row < out.length; row++) {
      const parsed = this.parse(cellAt(cells, row));
      out[row] = parsed === null ? MISSING : parsed === undefined ? INVALID : this.parsed.push(parsed) - 1;
    }
  }

  profileOf(values: Float64Array, limit: number, counts?: Float64Array): Profile {
    const parsed: Parsed[] = [];
    const cells = { missing: 0, invalid: 0 };
    // No two cells have the same position, so only the empty ones repeat.
    values.forEach((position, at) => {
      if (position < INVALID) parsed.push(this.parsed[position]);
      else cells[position === INVALID ? 'invalid' : 'missing'] += counts?.[at] ?? 1;
    });
    return this.count(parsed, cells, limit);
  }

  forget(): void {
    [this.parsed, this.heldBytes] = [[], 0];
  }
}

import { INVALID, MISSING, type MissingValues, categoryOf } from '../../formats/cells.js';
import { type Cells, type TextCells, cellAt } from '../../formats/table.js';
import { TextIndex } from './text-index.js';

/** About what the tables and the string of one spelling take, beyond its text. */
const ENTRY_BYTES = 160;

/** Turns the cells of one categorical column into positions in `categories`, `MISSING` and `INVALID`. */
export class CategoryReader {
  readonly categories: string[] = [];
  /** An estimate of the memory that the categories hold. */
  heldBytes = 0;
  private readonly codes = new Map<string, number>();
  private readonly codesOfCells = new Map<unknown, number>();
  private readonly codesOfTexts: number[] = [];
  private texts: TextIndex | undefined;

  constructor(private readonly missing: MissingValues) {}

  /** Writes the cells `from` up to `to` into `out`, which is as long. */
  read(cells: Cells | undefined, from: number, to: number, out: Float64Array): void {
    if (cells === undefined) out.fill(MISSING);
    else if (cells.kind === 'text') this.readTexts(cells, from, out);
    else {
      for (let row = from; row < to; row++) {
        const cell = cells.values[row];
        out[row - from] = this.codesOfCells.get(cell) ?? this.learnCell(cell, cellAt(cells, row));
      }
    }
  }

  private readTexts({ bytes, starts, ends }: TextCells, from: number, out: Float64Array): void {
    const texts = (this.texts ??= new TextIndex());
    const codes = this.codesOfTexts;
    for (let at = 0; at < out.length; at++) {
      const start = starts[from + at];
      const end = ends[from + at];
      const entry = texts.numberOf(bytes, start, end);
      if (entry === codes.length) codes.push(this.learn(bytes.toString('utf8', start, end)));
      out[at] = codes[entry];
    }
  }

  private learnCell(stored: unknown, cell: unknown): number {
    const code = this.learn(cell);
    if (code !== INVALID) this.codesOfCells.set(stored, code);
    return code;
  }

  private learn(cell: unknown): number {
    const category = categoryOf(cell, this.missing);
    if (category === undefined) return INVALID;
    this.heldBytes += ENTRY_BYTES + (typeof cell === 'string' ? 3 * cell.length : 0);
    if (category === null) return MISSING;
    if (!this.codes.has(category)) this.codes.set(category, this.categories.push(category) - 1);
    return this.codes.get(category) as number;
  }
}

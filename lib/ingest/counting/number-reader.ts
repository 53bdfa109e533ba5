import type { DecimalMark } from '../../datasets/format.js';
import {
  INVALID,
  MISSING,
  type MissingValues,
  checkedNumber,
  isMissingNumberText,
  spellNumber,
} from '../../formats/cells.js';
import { type Cells, type TextCells, viewOf } from '../../formats/table.js';
import { type MarkEvidence, noEvidence } from './decimals.js';
import { FORM } from './plain-number.js';
import { recallPlainNumber } from './short-numbers.js';

/** Turns the cells of one numeric column into values, `MISSING` and `INVALID`, and notes which marks they use. */
export class NumberReader {
  readonly evidence: MarkEvidence = noEvidence();
  /** A listed text such as "-999,0" has to be compared as text, which the reading from bytes would skip. */
  private readonly byText: boolean;

  /** In a `sheet`, number cells have been written out with a point, whatever mark its text cells use. */
  constructor(
    private readonly missing: MissingValues,
    private readonly mark: DecimalMark,
    private readonly sheet: boolean,
  ) {
    this.byText = [...missing.texts].some(
      (text) => /^[+-]?\d*[.,]\d*$/.test(text) && (mark === ',' || text.includes(',')),
    );
  }

  /** Writes the cells `from` up to `to` into `out`, which is as long. */
  read(cells: Cells | undefined, from: number, to: number, out: Float64Array): void {
    if (cells === undefined) out.fill(MISSING);
    else if (cells.kind === 'text') this.readTexts(cells, from, out);
    else if (cells.kind === 'mixed') this.readMixed(cells.values, from, out);
    else if (cells.kind === 'numbers') out.set(cells.values.subarray(from, to));
    else for (let row = from; row < to; row++) out[row - from] = Number.isNaN(cells.values[row]) ? MISSING : INVALID;
    if (this.missing.numbers.size === 0) return;
    for (let at = 0; at < out.length; at++) out[at] = checkedNumber(out[at], this.missing);
  }

  private readTexts({ bytes, starts, ends }: TextCells, from: number, out: Float64Array): void {
    const { evidence, byText } = this;
    const mark = this.sheet ? '.' : this.mark;
    const sure = mark === '.' ? FORM.point : FORM.comma;
    const foreign = mark === '.' ? FORM.comma : FORM.point;
    const doubtful = mark === '.' ? FORM.pointOrGroup : FORM.commaOrGroup;
    const view = viewOf(bytes);
    let shown = 0;
    let doubted = -1;
    for (let at = 0; at < out.length; at++) {
      const start = starts[from + at];
      const end = ends[from + at];
      const form = byText ? FORM.other : recallPlainNumber(bytes, view, start, end, out, at);
      if (form === sure) shown++;
      else if (form === doubtful) doubted = doubted < 0 ? from + at : doubted;
      else if (form === FORM.whole) continue;
      else if (start === end) out[at] = MISSING;
      else if (form === foreign && !this.sheet) {
        evidence[mark === '.' ? ',' : '.']++;
        out[at] = INVALID;
      } else out[at] = this.readText(bytes.toString('utf8', start, end));
    }
    if (this.sheet) return;
    evidence[mark] += shown;
    if (doubted >= 0) evidence.doubtful[mark] ??= bytes.toString('utf8', starts[doubted], ends[doubted]);
  }

  private readMixed(values: unknown[], from: number, out: Float64Array): void {
    for (let at = 0; at < out.length; at++) {
      const cell = values[from + at];
      if (typeof cell === 'number') out[at] = cell;
      else if (typeof cell === 'string') out[at] = this.readText(cell);
      else out[at] = cell === null || cell === undefined ? MISSING : INVALID;
    }
  }

  private readText(text: string): number {
    if (isMissingNumberText(text, this.missing)) return MISSING;
    if (this.sheet && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text)) return Number(text);
    const values = spellNumber(text);
    const [point, comma] = [!Number.isNaN(values['.']), !Number.isNaN(values[','])];
    if (point !== comma) this.evidence[point ? '.' : ',']++;
    else if (point && values['.'] !== values[','])
      this.evidence.doubtful[text.includes(',') ? ',' : '.'] ??= text.trim();
    return Number.isNaN(values[this.mark]) ? INVALID : values[this.mark];
  }
}

import { type Limits, pastLimit } from '../../platform/limits.js';
import type { ZipArchive, Attributes, XmlHandlers } from './archive.js';
import type { Style } from './styles.js';

/** Excel's last row is number 1,048,576, and LibreOffice can go sixteen times as far. */
const LAST_ROW = 2 ** 24;
const PIECE_LENGTH = 1 << 18;

const unescaped = (text: string): string =>
  text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** Number cells always have a decimal point. A space sets apart the text 1.234, whose point may group thousands. */
function textCell(stored: string): string {
  const text = unescaped(stored);
  if (/^[+-]?\d+\.\d+$/.test(text)) return `${text} `;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Gathers the text of a cell or a shared string from its runs, without the phonetic guides above them. */
class Runs {
  private gathered = '';
  private inside = false;
  private phonetic = false;

  constructor(private readonly limits: Limits) {}

  toggle(name: string, open: boolean): void {
    if (name === 'v' || name === 't') this.inside = open && !this.phonetic;
    else if (name === 'rPh') this.phonetic = open;
  }

  add(text: string): void {
    if (!this.inside) return;
    this.gathered += text;
    if (this.gathered.length > this.limits.cellBytes)
      throw pastLimit('cellBytes', this.limits, 'A cell of the workbook is longer', 'Shorten it');
  }

  take(): string {
    const { gathered } = this;
    this.gathered = '';
    return gathered;
  }
}

/** The workbook's texts, each ready to be a CSV cell. */
export async function readSharedStrings(archive: ZipArchive, part: string, limits: Limits): Promise<string[]> {
  const strings: string[] = [];
  const runs = new Runs(limits);
  await archive.parse(part, {
    open: (name) => runs.toggle(name, true),
    text: (text) => runs.add(text),
    close: (name) => (name === 'si' ? strings.push(textCell(runs.take())) : runs.toggle(name, false)),
  });
  return strings;
}

/** The position, from 0, of the column in a reference such as AB12. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

/** Turns a sheet into CSV with a line for every row, the empty ones too, so that both are numbered alike. */
export class SheetLines implements XmlHandlers {
  private lines: string[] = [];
  private readonly runs: Runs;
  private row = 0;
  private line = '';
  private cell: Attributes = {};
  private hasFormula = false;
  private column = -1;
  /** The last column of this row that has a value, and of any row so far. */
  private filled = -1;
  private widest = 0;

  constructor(
    private readonly strings: string[],
    private readonly styles: Style[],
    private readonly limits: Limits,
  ) {
    this.runs = new Runs(limits);
  }

  open(name: string, attributes: Attributes): void {
    if (name === 'c') {
      const column = attributes.r === undefined ? this.column + 1 : columnOf(attributes.r);
      if (column <= this.column) throw new Error(`the cells of row ${this.row} are out of order`);
      [this.cell, this.column, this.hasFormula] = [attributes, column, false];
    } else if (name === 'row') this.openRow(Number(attributes.r ?? this.row + 1));
    else if (name === 'f') this.hasFormula = true;
    else this.runs.toggle(name, true);
  }

  text(text: string): void {
    this.runs.add(text);
  }

  close(name: string): void {
    if (name === 'c') this.addCell(this.cellText(this.runs.take()));
    else if (name !== 'row') this.runs.toggle(name, false);
    else this.lines.push(this.filled < 0 ? '\n' : `${this.line}${','.repeat(this.widest - this.filled)}\n`);
  }

  /** The lines that are complete, in pieces: a few references to one long text can make a great deal of it. */
  *take(): Generator<Buffer> {
    let piece = '';
    for (const line of this.lines.splice(0)) {
      piece += line;
      if (piece.length < PIECE_LENGTH) continue;
      yield Buffer.from(piece);
      piece = '';
    }
    if (piece !== '') yield Buffer.from(piece);
  }

  private openRow(row: number): void {
    if (!Number.isInteger(row) || row <= this.row || row > LAST_ROW)
      throw new Error(`the row after row ${this.row} is numbered ${row}`);
    if (row > this.row + 1) this.lines.push('\n'.repeat(row - this.row - 1));
    [this.row, this.line, this.column, this.filled] = [row, '', -1, -1];
  }

  private cellText(value: string): string {
    const { t: type = 'n', s: style = '0' } = this.cell;
    // A program may write a formula without its result. That must count as invalid, not pass for an empty cell.
    if (value === '') return this.hasFormula && type === 'n' ? '#UNCALCULATED' : '';
    if (type === 'b') return String(value === '1' || value === 'true');
    if (type === 'n' && Number.isFinite(Number(value))) return (this.styles[Number(style)] ?? String)(Number(value));
    const text = type === 's' ? (this.strings[Number(value)] as string | undefined) : textCell(value);
    if (text === undefined) throw new Error(`a cell of row ${this.row} refers to a text that is missing`);
    return text;
  }

  private addCell(text: string): void {
    if (text === '') return;
    const { column, limits } = this;
    if (column >= limits.columns) throw pastLimit('columns', limits, `Row ${this.row} has more`, 'Send fewer');
    this.line += ','.repeat(column - Math.max(this.filled, 0)) + text;
    if (this.line.length > limits.lineBytes)
      throw pastLimit('lineBytes', limits, `Row ${this.row} is longer`, 'Shorten it');
    this.filled = column;
    this.widest = Math.max(this.widest, column);
  }
}

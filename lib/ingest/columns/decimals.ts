import type { DecimalMark } from '../../datasets/format.js';
import { UserError } from '../../platform/errors.js';
import type { CountPlan } from '../counts.js';
import type { FileTable } from '../../formats/table.js';
import { findColumn } from '../../formats/names.js';
import { type UnitCounts, addUnits } from './units.js';

/** What the written numbers of one column show about its decimal mark and its unit. */
export interface MarkEvidence {
  /** Cells that are numbers only with this mark. */
  '.': number;
  ',': number;
  /** The first cell that is another number under each mark, by the mark it holds. */
  doubtful: Partial<Record<DecimalMark, string>>;
  units: UnitCounts;
}

export const noEvidence = (): MarkEvidence => ({ '.': 0, ',': 0, doubtful: {}, units: new Map() });

export function addEvidence(a: MarkEvidence, b: MarkEvidence): MarkEvidence {
  return {
    '.': a['.'] + b['.'],
    ',': a[','] + b[','],
    doubtful: { ...b.doubtful, ...a.doubtful },
    units: addUnits(a.units, b.units),
  };
}

const isDoubtful = ({ doubtful }: MarkEvidence): boolean => (doubtful['.'] ?? doubtful[',']) !== undefined;

/** Whether any cell of the column reads differently under the two marks. */
export const markMatters = (seen: MarkEvidence): boolean => seen['.'] + seen[','] > 0 || isDoubtful(seen);

type MarkSettings = Pick<CountPlan, 'format' | 'remembered'>;

export function statedMark({ format }: MarkSettings, column: string): DecimalMark | undefined {
  const decimal = format?.decimal;
  if (typeof decimal !== 'object') return decimal;
  return Object.values(decimal)[findColumn(Object.keys(decimal), column)];
}

/** The mark to read a column with before the file has been seen. */
export function likelyMark(settings: MarkSettings, column: string): DecimalMark {
  const { decimals = {}, decimal = '.' } = settings.remembered;
  return statedMark(settings, column) ?? (Object.hasOwn(decimals, column) ? decimals[column] : decimal);
}

/** The cells of the rarer mark become invalid, and are reported as such. */
function shownMark(seen: MarkEvidence): DecimalMark | undefined {
  if (seen['.'] + seen[','] === 0) return undefined;
  return seen[','] > seen['.'] ? ',' : '.';
}

function undecided(column: string, { doubtful }: MarkEvidence): UserError {
  const text = doubtful[','] ?? doubtful['.'] ?? '';
  return new UserError(
    `In column "${column}", "${text}" could be ${text.replace(',', '.')} or ${text.replace(/[.,]/, '')}, and nothing else in the file shows which. Set format.decimal to "." or ",".`,
    422,
  );
}

interface NumberColumn {
  name: string;
  evidence: MarkEvidence;
  /** Cells that are not missing. */
  filled: number;
}

export interface SettledMarks {
  marks: DecimalMark[];
  /** The one mark that the file showed, worth remembering for files that show none. */
  shown?: DecimalMark;
  warnings: string[];
}

/** A mark in at most this share of a column's cells may be a slip, which must not turn every 243.150 into 243150. */
const STRAY_SHARE = 0.01;

const otherMark = (mark: DecimalMark): DecimalMark => (mark === '.' ? ',' : '.');

const distinctMarks = (marks: (DecimalMark | undefined)[]): DecimalMark[] => [
  ...new Set(marks.filter((mark) => mark !== undefined)),
];

function thinlyDecided(column: string, text: string, mark: DecimalMark): string {
  return `In column "${column}", "${text}" was read as ${text.replace(/[.,]/, '')}, because a few cells of the file have a decimal ${mark === '.' ? 'point' : 'comma'}. Set format.decimal to confirm or change that.`;
}

/** A column's mark comes from the setting, its own cells, the other columns, or an earlier file, in that order. */
export function settleMarks(
  columns: NumberColumn[],
  settings: MarkSettings,
  { type, delimiter }: FileTable['format'],
): SettledMarks {
  const stated = columns.map(({ name }) => statedMark(settings, name));
  const own = columns.map(({ evidence }, at) => (stated[at] ? undefined : shownMark(evidence)));
  const firm = own.map((mark, at) =>
    mark && columns[at].evidence[mark] > STRAY_SHARE * columns[at].filled ? mark : undefined,
  );
  const [firmMarks, ownMarks] = [firm, own].map(distinctMarks);
  const [shown, hinted] = [firmMarks, ownMarks].map((marks) => (marks.length === 1 ? marks[0] : undefined));
  // Programs that group thousands with a point separate cells with a semicolon or a tab.
  const pointMayGroup = type === 'csv' && (delimiter === ';' || delimiter === '\t');
  const warnings: string[] = [];
  const marks = columns.map(({ name, evidence }, at) => {
    const sure = stated[at] ?? firm[at];
    if (sure) return sure;
    if (!isDoubtful(evidence)) return own[at] ?? shown ?? likelyMark(settings, name);
    const hint = own[at] ?? shown ?? hinted;
    /** A cell in which the hint would take the mark for one that groups thousands. */
    const grouped = hint && evidence.doubtful[otherMark(hint)];
    if (hint && grouped === undefined) return hint;
    if (shown) return shown;
    if (firmMarks.length === 0) {
      if (!pointMayGroup && evidence.doubtful[','] === undefined) return '.';
      if (settings.remembered.decimal) return settings.remembered.decimal;
    }
    if (!hint || grouped === undefined) throw undecided(name, evidence);
    warnings.push(thinlyDecided(name, grouped, hint));
    return hint;
  });
  return { marks, shown, warnings };
}

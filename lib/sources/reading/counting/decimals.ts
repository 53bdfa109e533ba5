import type { DecimalMark } from '../../../datasets/format.js';
import { UserError } from '../../../platform/errors.js';
import type { CountPlan } from '../../counts.js';
import type { Table } from '../formats/table.js';
import { findColumn } from '../names.js';

/** What the written numbers of one column show about its decimal mark. */
export interface MarkEvidence {
  /** Cells that are numbers only with this mark. */
  '.': number;
  ',': number;
  /** The first cell that is another number under each mark, by the mark it holds. */
  doubtful: Partial<Record<DecimalMark, string>>;
}

export const noEvidence = (): MarkEvidence => ({ '.': 0, ',': 0, doubtful: {} });

export function addEvidence(a: MarkEvidence, b: MarkEvidence): MarkEvidence {
  return { '.': a['.'] + b['.'], ',': a[','] + b[','], doubtful: { ...b.doubtful, ...a.doubtful } };
}

const isDoubtful = ({ doubtful }: MarkEvidence): boolean => (doubtful['.'] ?? doubtful[',']) !== undefined;

/** Whether any cell of the column reads differently under the two marks. */
export const markMatters = (seen: MarkEvidence): boolean => seen['.'] + seen[','] > 0 || isDoubtful(seen);

type Settings = Pick<CountPlan, 'format' | 'remembered'>;

function statedMark({ format }: Settings, column: string): DecimalMark | undefined {
  const decimal = format?.decimal;
  if (typeof decimal !== 'object') return decimal;
  return Object.values(decimal)[findColumn(Object.keys(decimal), column)];
}

/** The mark to read a column with before the file has been seen. */
export function likelyMark(settings: Settings, column: string): DecimalMark {
  return statedMark(settings, column) ?? settings.remembered.decimal ?? '.';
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

export interface SettledMarks {
  marks: DecimalMark[];
  /** The one mark that the file showed, worth remembering for files that show none. */
  shown?: DecimalMark;
}

/** A column's mark comes from the setting, its own cells, the other columns, or an earlier file, in that order. */
export function settleMarks(
  columns: string[],
  evidence: MarkEvidence[],
  settings: Settings,
  { type, delimiter }: Table['format'],
): SettledMarks {
  const stated = columns.map((column) => statedMark(settings, column));
  const own = evidence.map((seen, at) => (stated[at] ? undefined : shownMark(seen)));
  const shownMarks = new Set(own.filter((mark) => mark !== undefined));
  const shown = shownMarks.size === 1 ? [...shownMarks][0] : undefined;
  // Programs that group thousands with a point separate cells with a semicolon or a tab.
  const pointMayGroup = type === 'csv' && (delimiter === ';' || delimiter === '\t');
  const marks = columns.map((column, at) => {
    const seen = evidence[at];
    const mark = stated[at] ?? own[at] ?? shown;
    if (mark) return mark;
    if (!isDoubtful(seen)) return likelyMark(settings, column);
    if (shownMarks.size === 0) {
      if (!pointMayGroup && seen.doubtful[','] === undefined) return '.';
      if (settings.remembered.decimal) return settings.remembered.decimal;
    }
    throw undecided(column, seen);
  });
  return { marks, shown };
}

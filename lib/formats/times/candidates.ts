import { type Block, type BlockColumn, textAt } from '../table.js';
import { isNamedAsTime } from '../names.js';
import { foldName } from '../names.js';
import { isClock, looksLikeTime } from './detect.js';
import { timeRules } from './order.js';
import { timeReader } from './reader.js';
import { DAY_MS } from '../../windows/durations.js';

const SAMPLE_ROWS = 500;
const MOST_CANDIDATES = 10;

const UNITS = [
  /^(year|yr|yyyy)$/,
  /^(month|mnth|mo|mon)$/,
  /^(day|dy|day_?of_?month)$/,
  /^(hour|hr|hh|hour_?of_?day)$/,
  /^(minute|min)$/,
];

interface SampledColumn {
  name: string;
  cells: BlockColumn | undefined;
  /** The texts of its first cells that are not empty. */
  texts: string[];
}

const mostly = ({ texts }: SampledColumn, test: (text: string) => boolean): boolean =>
  texts.filter(test).length > 0.8 * texts.length;

/** The times that some columns give together, under whichever order of day and month gives more. */
function timesOf(columns: SampledColumn[], rows: number): number[] {
  const [dayFirst, monthFirst] = (['dmy', 'mdy'] as const).map((dateOrder) => {
    const reader = timeReader({ ...timeRules(undefined, { dateOrder }, {}, 'csv'), days: true });
    const times = reader.read(
      columns.map(({ cells }) => cells),
      { rows, lineOf: () => 0 },
    );
    return [...times].filter((time) => !Number.isNaN(time));
  });
  return dayFirst.length >= monthFirst.length ? dayFirst : monthFirst;
}

/** What `time.columns` could be, going by the first rows; the likeliest first. */
export function timeCandidates(block: Pick<Block, 'names' | 'columns' | 'rows'>): string[][] {
  const rows = Math.min(block.rows, SAMPLE_ROWS);
  const columns = block.names.flatMap((name, at): SampledColumn[] => {
    const cells = block.columns[at];
    const texts = Array.from({ length: rows }, (_, row) => textAt(cells, row).trim()).filter(Boolean);
    return name !== '' && texts.length > 0.5 * rows ? [{ name, cells, texts }] : [];
  });
  const reads = (candidate: SampledColumn[]): boolean =>
    timesOf(candidate, rows).length > 0.8 * Math.min(...candidate.map(({ texts }) => texts.length));
  // Any large number could be an epoch, so it takes a name that says so.
  const singles = columns
    .filter((column) => (isNamedAsTime(column.name) || mostly(column, looksLikeTime)) && reads([column]))
    .slice(0, MOST_CANDIDATES);
  const units = UNITS.map((unit) => columns.find(({ name }) => unit.test(foldName(name))));
  const leading = (from: number): SampledColumn[] =>
    units.slice(from, [...units, undefined].indexOf(undefined, from)) as SampledColumn[];
  const clocks = [...columns.filter((column) => mostly(column, isClock)).map((column) => [column]), leading(3)]
    .filter(({ length }) => length > 0)
    .slice(0, MOST_CANDIDATES);
  const dates = singles.filter((column) => timesOf([column], rows).every((time) => time % DAY_MS === 0));
  const joined = [...dates.flatMap((date) => clocks.map((clock) => [date, ...clock])), leading(0)].filter(
    (candidate) => candidate.length > 1 && reads(candidate),
  );
  return [...joined, ...singles.map((column) => [column])]
    .slice(0, MOST_CANDIDATES)
    .map((candidate) => candidate.map(({ name }) => name));
}

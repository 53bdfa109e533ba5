// Pipeline faults, each planted in one day of a table.
import { randomFrom } from '../random.js';
import { literal, quoted } from './table.js';

/** Longer than a forecast's level looks back, so that each fault is met afresh. */
const DAYS_APART = 15;
const LEAST_FAULTY_ROWS = 30;

export const conditionOf = (where) =>
  [
    'true',
    ...where.map(({ column, value }) => `${quoted(column)} ${value === null ? 'IS NULL' : `= ${literal(value)}`}`),
  ].join(' AND ');

const share = (percent) => `hash(trial_row) % 100 < ${percent}`;
const replacing = (cell) => (rows, column, label) =>
  `SELECT * REPLACE (CASE WHEN ${rows} THEN ${cell(column, label)} ELSE ${column} END AS ${column}) FROM one_day`;

const timesHundred = replacing((column) => `100 * ${column}`);
const twice = (rows) => `FROM one_day UNION ALL FROM one_day WHERE ${rows}`;

/** `select` gives the day's rows with the fault in them. `changes` says what kind of column it needs. */
export const FAULTS = {
  'Times 100': { changes: 'measurement', select: timesHundred },
  '30% blank': { changes: 'measurement', select: replacing((column) => `if(${share(30)}, NULL, ${column})`) },
  'Label renamed': {
    changes: 'label',
    select: replacing((column, label) => `if(${column} = ${literal(label)}, 'new ' || ${column}, ${column})`),
  },
  'Half lost': { select: () => `FROM one_day WHERE ${share(50)}` },
  'Loaded twice': { select: twice },
  'Segment times 100': { changes: 'measurement', inSegment: true, select: timesHundred },
  'Segment blank': { changes: 'measurement', inSegment: true, select: replacing(() => 'NULL') },
  'Segment zeroed': { changes: 'measurement', inSegment: true, select: replacing(() => '0') },
  'Segment lost': { inSegment: true, select: (rows) => `FROM one_day WHERE (${rows}) IS NOT TRUE` },
  'Segment twice': { inSegment: true, select: twice },
};

export const SHUFFLES = {
  'Column shuffled': {
    changes: 'related',
    select: (_, column) => `SELECT one_day.* REPLACE (shuffled.cell AS ${column})
      FROM one_day POSITIONAL JOIN (SELECT ${column} AS cell FROM one_day ORDER BY hash(trial_row)) AS shuffled`,
  },
};

/** Undefined when the table has no such column, or the day has too few rows in any segment that was tried. */
async function place(table, day, { changes, inSegment }, pick) {
  for (let tries = 0; tries < 20; tries++) {
    const segment =
      inSegment || changes === 'label' ? pick(table.segments.filter(({ isText }) => inSegment || isText)) : null;
    const columns = { measurement: table.measurements, related: [...table.relations.keys()], label: [segment?.column] };
    const column = changes ? pick(columns[changes]) : null;
    if (segment === undefined || column === undefined) return undefined;
    const rows = segment ? [{ column: segment.column, value: segment.value }] : [];
    const [{ count }] = await table.query(
      `SELECT count(*)::INT AS count FROM source WHERE trial_day = '${day}' AND ${conditionOf(rows)}`,
    );
    if (count >= LEAST_FAULTY_ROWS) return { day, column, label: segment?.value, where: inSegment ? rows : [] };
  }
  return undefined;
}

/** Yields lists of faults that lie far enough apart to share a history. Each comes with the SQL for its day's rows. */
export async function* plantFaults(table, kinds, count) {
  const random = randomFrom(2013);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const entries = Object.entries(kinds);
  for (let [round, turn] = [0, 0]; turn < count; round++) {
    const faults = [];
    for (const day of table.scoredDays.filter((_, at) => at % DAYS_APART === (4 * round) % DAYS_APART)) {
      if (turn === count) break;
      const [kind, fault] = entries[turn++ % entries.length];
      const placed = await place(table, day, fault, pick);
      if (!placed) continue;
      const select = fault.select(conditionOf(placed.where), placed.column && quoted(placed.column), placed.label);
      const sql = `SELECT * EXCLUDE (trial_day, trial_row) FROM (WITH one_day AS (FROM source WHERE trial_day = '${day}') ${select})`;
      faults.push({ kind, ...placed, sql });
    }
    if (faults.length > 0) yield faults;
  }
}

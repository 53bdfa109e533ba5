import { UserError } from '../../platform/errors.js';
import type { CountPlan } from '../../ingest/counts.js';
import type { Inspection, PullContext } from '../pull-source.js';
import { excerpt } from '../../formats/cells.js';
import { countBytes } from '../../ingest/count-file.js';
import { firstOthers } from '../../ingest/shape.js';
import { cellOf } from '../../ingest/sql/cells.js';
import { type CellKind, cast } from '../../ingest/sql/dialect.js';
import { fetchRows } from '../../ingest/sql/engine.js';
import { NUMBER_KINDS, type SqlTable, columnText, columnsNamed, whyLeftOut } from '../../ingest/sql/table.js';
import { timeSql, timedRows } from '../../ingest/sql/time.js';

const SAMPLE_ROWS = 10_000;
const SAMPLE_CELLS = 200_000;
/** Enough to tell prose from a category. */
const SAMPLE_CHARACTERS = 200;

/** Refuses a time that too many of the first rows do not tell, since those rows would be in no window. */
export async function checkTimes(table: SqlTable, plan: CountPlan): Promise<void> {
  const { dialect } = table.engine;
  const columns = columnsNamed(table, plan.time?.columns ?? []);
  const written = `concat_ws(' ', ${columns.map((column) => columnText(dialect, column)).join(', ')})`;
  const groups = await fetchRows<{ unreadable: boolean; n: number; example: string }>(table.engine, (bind) => {
    const time = timeSql(table, plan, bind);
    return `SELECT unreadable, ${cast(dialect, 'count(*)', 'double')} AS n, max(written) AS example
        FROM (
          SELECT ${time.unreadable()} AS unreadable, ${written} AS written
          FROM ${timedRows(table, time)} LIMIT ${SAMPLE_ROWS}
        ) AS first_rows GROUP BY unreadable`;
  });
  const rows = groups.reduce((sum, { n }) => sum + n, 0);
  const bad = groups.find(({ unreadable }) => unreadable);
  if (!bad || bad.n <= plan.maxRejectedShare * rows) return;
  const cause = bad.example === '' ? 'is empty' : `is unreadable, such as "${excerpt(bad.example)}",`;
  throw new UserError(
    `time.columns: the time ${cause} in ${bad.n} of the first ${rows} rows, which is more than maxRejectedShare. ` +
      'Set time.format, such as d/M/yyyy, yyyyMMdd or spreadsheet-days, for times that are not ISO 8601, or filter those rows out in source.query.',
    422,
  );
}

function jsonCell(text: string | null, kind: CellKind): string | number | null {
  const cell = cellOf(text, kind);
  return cell !== null && NUMBER_KINDS.includes(kind) ? Number(cell) : cell;
}

/** Infers the columns from the first rows, by handing them to the reader of uploads, so that both choose alike. */
export async function inferColumns(table: SqlTable, { plan, tempDir, now, signal }: PullContext): Promise<Inspection> {
  const { dialect } = table.engine;
  const times = columnsNamed(table, plan.time?.columns ?? []);
  const segments = columnsNamed(table, plan.segments);
  const candidates = table.columns.filter((column) => !whyLeftOut(column, plan) && !times.includes(column));
  // Also refuses a name that two columns of a query share.
  columnsNamed(
    table,
    candidates.map(({ name }) => name),
  );
  const texts = candidates.map(
    (column, at) => `substr(${columnText(dialect, column)}, 1, ${SAMPLE_CHARACTERS}) AS cell_${at}`,
  );
  const size = Math.min(SAMPLE_ROWS, Math.ceil(SAMPLE_CELLS / Math.max(candidates.length, 1)));
  const rows = await fetchRows<Record<string, string | null>>(
    table.engine,
    () => `SELECT ${['1 AS one', ...texts].join(', ')} FROM ${table.relation} LIMIT ${size}`,
  );
  if (rows.length === 0) return { warnings: ['The source has no rows yet. Columns will be inferred from its first.'] };

  const sample = rows.map((row) =>
    Object.fromEntries(candidates.map(({ name, kind }, at) => [name, jsonCell(row[`cell_${at}`], kind)])),
  );
  const { columns, report } = await countBytes(
    Buffer.from(JSON.stringify(sample)),
    {
      ...plan,
      shape: undefined,
      time: undefined,
      format: { decimal: plan.format?.decimal },
      segments: segments.map(({ name }) => name),
    },
    { tempDir, contentType: 'application/json', at: now, signal },
  );
  const nested = table.columns.flatMap((column) => {
    const reason = whyLeftOut(column, plan);
    return reason ? { name: column.name, reason: `It ${reason}` } : [];
  });
  const warnings = [...(report.leftOut ?? []), ...nested].map(
    ({ name, reason }) => `Column "${name}" is not monitored. ${reason}`,
  );
  if (columns.length > 0)
    return {
      columns,
      warnings,
      others:
        plan.shape &&
        firstOthers(
          plan,
          columns,
          table.columns.map(({ name }) => name),
        ),
    };
  throw new UserError(
    ['No column of the source can be monitored.', ...warnings.slice(0, 20), 'Declare columns.'].join(' '),
    422,
  );
}

// Numbers and categories are counted together, by one query. Each column of another type has a query of its own.
import type { ColumnType, Profile } from '../../../aggregates/profiles/profile.js';
import { missingValuesOf } from '../../../formats/cells.js';
import { UserError } from '../../../platform/errors.js';
import type { Span } from '../../../windows/calendar.js';
import type { CountPlan, TypedColumn } from '../../counts.js';
import { NO_WINDOW } from '../boundaries.js';
import { type CellRules, type CountedColumn, categorySql, trimmedText } from '../cells.js';
import { type CountRow, WHOLE_DATASET } from '../count-query.js';
import { cast } from '../dialect.js';
import { type Statement, statement } from '../engine.js';
import { placedRows } from '../placed-rows.js';
import { type SqlTable, columnsNamed } from '../table.js';
import { type ColumnQuery, SLICE_KEY } from './column-query.js';

export type SliceKey = Pick<CountRow, 'window_no' | 'segment_no' | 'segment_text'>;

/** The lists may arrive as JSON text. */
type TallyRow = SliceKey & { parts: string[] | string; keys: string[] | string; counts: number[] | string };

const queryOf = ({ engine }: SqlTable, type: ColumnType): ColumnQuery | undefined =>
  engine.dialect.columnQueries?.[type];

/** What a row of these columns costs to count, in numbers. */
export function costOf(table: SqlTable, columns: TypedColumn[]): number {
  return columns.reduce((sum, { type }) => sum + (queryOf(table, type)?.cost ?? 1), 0);
}

export function lengthsInTable(table: SqlTable, { name, type }: TypedColumn): Promise<number[]> {
  const lengths = queryOf(table, type)?.lengths;
  if (!lengths) throw new UserError(`The column "${name}" holds lists, which this source cannot count.`, 422);
  return lengths(table, columnsNamed(table, [name])[0]);
}

function tallyStatement(table: SqlTable, plan: CountPlan, column: CountedColumn, windows: Span[]): Statement {
  const { dialect } = table.engine;
  const query = queryOf(table, column.type)!;
  return statement(dialect, (bind) => {
    const rules: CellRules = { dialect, bind, missing: missingValuesOf(plan.missingValues) };
    const segments = columnsNamed(table, plan.segments).map((one) => trimmedText(dialect, one, bind));
    const inputs = Object.fromEntries(segments.map((text, at) => [`segment_${at}`, text]));
    const sliced = dialect.unpivot({
      from: placedRows(table, plan, windows, { ...inputs, cell: query.cell(column.column, rules) }, bind),
      kept: ['window_no', 'cell'],
      tuples: [
        [String(WHOLE_DATASET), "''"],
        ...segments.map((_, at) => [String(at), categorySql(`segment_${at}`, rules)]),
      ],
      names: ['segment_no', 'segment_text'],
    });
    const rows = `(SELECT * FROM (${sliced}) AS sliced_rows WHERE window_no <> ${NO_WINDOW}) AS cells`;
    const [parts, keys] = ['part', 'key'].map((name) => dialect.list(name, 'true', 'text'));
    return `SELECT ${SLICE_KEY}, ${parts} AS parts, ${keys} AS keys,
        ${dialect.list(cast(dialect, 'n', 'double'), 'true', 'double')} AS counts
      FROM (${query.tallies(rows, column, rules, plan.exactLimit)}) AS tallies GROUP BY ${SLICE_KEY}`;
  });
}

const listOf = <Item>(list: Item[] | string): Item[] =>
  typeof list === 'string' ? (JSON.parse(list) as Item[]) : list;

/** Without a row it is the profile of no cells. */
export function tallyProfile(table: SqlTable, column: CountedColumn, limit: number, row?: TallyRow): Profile {
  const [keys, counts] = [listOf(row?.keys ?? []), listOf(row?.counts ?? [])];
  const byPart = new Map<string, Map<string, number>>();
  const tally = (part: string): Map<string, number> => byPart.get(part) ?? new Map<string, number>();
  listOf(row?.parts ?? []).forEach((part, at) => byPart.set(part, tally(part).set(keys[at], counts[at])));
  const cells = { missing: tally('cells').get('missing') ?? 0, invalid: tally('cells').get('invalid') ?? 0 };
  return queryOf(table, column.type)!.profile(tally, cells, column, limit);
}

/** Hands over the profile of each window and segment. */
export function countColumn(
  table: SqlTable,
  plan: CountPlan,
  column: CountedColumn,
  windows: Span[],
  onProfile: (slice: SliceKey, profile: Profile) => void,
): Promise<void> {
  return table.engine.stream<TallyRow>(tallyStatement(table, plan, column, windows), (row) =>
    onProfile(row, tallyProfile(table, column, plan.exactLimit, row)),
  );
}

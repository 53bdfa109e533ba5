import { auxiliaryColumns } from '../../aggregates/catalog.js';
import type { AuxiliaryColumn } from '../../aggregates/kind.js';
import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import type { CountPlan, TypedColumn } from '../counts.js';
import { excerpt } from '../../formats/cells.js';
import { foldName, matchColumns, missingColumns } from '../../formats/names.js';
import { lackingColumns } from '../shape.js';
import { hasOwnQuery } from './columns/column-query.js';
import { type CellKind, type Dialect, cast, quoteName } from './dialect.js';
import type { Engine, TableColumn } from './engine.js';

/** A table or query on an open connection. */
export interface SqlTable {
  engine: Engine;
  /** What follows FROM. */
  relation: string;
  columns: TableColumn[];
}

export const NUMBER_KINDS: CellKind[] = ['integer', 'float', 'double', 'decimal'];

const NAME_PART = /("(?:[^"]|"")+"|`(?:[^`]|``)+`|[^."`][^.]*)(?:\.(?!$)|$)/gy;

/** Dots separate catalog, schema and table, except inside double quotes or backticks. */
function nameParts(table: string): string[] {
  const matches = [...table.matchAll(NAME_PART)];
  if (matches.map(([whole]) => whole).join('') !== table) {
    throw new UserError(
      'source.table is not a name. Write it as schema.table, with quotes around a part that holds a dot.',
    );
  }
  return matches.map(([, part]) =>
    /^["`]/.test(part) ? part.slice(1, -1).replaceAll(part[0] + part[0], part[0]) : part,
  );
}

function relationOf(dialect: Dialect, { table, query = '' }: TableSource): string {
  if (table !== undefined)
    return `${nameParts(table)
      .map((part) => quoteName(dialect, part))
      .join('.')} AS source`;
  // The line break ends a comment on the query's last line.
  return `(${query.replace(/(?<![\s;])[\s;]+$/, '')}\n) AS source`;
}

/** A struct's fields are columns down to this many levels, the column itself being the first. */
const MOST_LEVELS = 8;

const namesIn = ({ columns = [], segments, time, model }: CountPlan): string[] => [
  ...[...columns, ...auxiliaryColumns({ model })].map(({ name }) => name),
  ...segments,
  ...(time?.columns ?? []),
];

/** Puts each struct's fields in its place, named as `payment.amount` is. A struct past a limit stays as it is. */
async function withFields({ engine, relation, columns }: SqlTable, plan: CountPlan): Promise<TableColumn[]> {
  const flat = [...columns];
  const isWanted = ({ name }: TableColumn): boolean =>
    !plan.columns ||
    plan.shape !== undefined ||
    namesIn(plan).some((wanted) => foldName(wanted).startsWith(`${foldName(name)}.`));
  for (let at = 0; at < flat.length; at++) {
    const column = flat[at];
    const { name, kind, path = [name] } = column;
    if (kind !== 'struct' || path.length === MOST_LEVELS || !isWanted(column)) continue;
    const fields = (await engine.describe(`SELECT ${columnSql(engine.dialect, column)}.* FROM ${relation}`))
      .map((field) => ({ ...field, name: `${name}.${field.name}`, path: [...path, field.name] }))
      // A column whose own name holds the dot goes first.
      .filter((field) => !columns.some((other) => other.name === field.name));
    if (!plan.columns && flat.length - 1 + fields.length > plan.limits.columns) continue;
    flat.splice(at--, 1, ...fields);
  }
  return flat;
}

export async function openTable(engine: Engine, source: TableSource, plan: CountPlan): Promise<SqlTable> {
  const relation = relationOf(engine.dialect, source);
  const table = { engine, relation, columns: await engine.describe(`SELECT * FROM ${relation}`) };
  return { ...table, columns: await withFields(table, plan) };
}

/** Why a column cannot be monitored; undefined when its cells are single values. */
export function whyLeftOut({ kind, typeName }: TableColumn, { limits }: CountPlan): string | undefined {
  const subject = `has the type ${excerpt(typeName)}`;
  if (kind === 'nested') return `${subject}, whose cells are not single values. Pick a part of it in source.query.`;
  if (kind !== 'struct') return undefined;
  return `${subject}. Its fields are columns, named with a dot, down to ${MOST_LEVELS} levels and up to ${limits.columns} columns in all.`;
}

function whyNotCounted({ engine }: SqlTable, column: TableColumn, type: TypedColumn['type']): string | undefined {
  const query = engine.dialect.columnQueries?.[type];
  if (!query)
    return `is declared ${type}, which this kind of source cannot count. PostgreSQL, files and uploads can: export the column to one of those, or leave it out.`;
  const needed = query.needs(column);
  return needed && `has the type ${excerpt(column.typeName)}, and ${type} needs ${needed}. Cast it in source.query.`;
}

/** The table's columns for the dataset's names, which match as they do in a file. */
export function columnsNamed({ columns }: SqlTable, wanted: string[], refusal = missingColumns): TableColumn[] {
  const names = columns.map(({ name }) => name);
  const positions = matchColumns(names, wanted);
  const absent = [...new Set(wanted)].filter((name) => !positions.has(name));
  if (absent.length > 0) throw refusal(absent, names);
  return wanted.map((name) => columns[positions.get(name)!]);
}

/** The auxiliary columns to read: all but the optional ones that the table lacks. */
export function auxiliaryIn({ columns }: SqlTable, plan: CountPlan): AuxiliaryColumn[] {
  const names = columns.map(({ name }) => name);
  return auxiliaryColumns(plan).filter(({ name, optional }) => !optional || matchColumns(names, [name]).size > 0);
}

export function columnSql(dialect: Dialect, { name, path = [name], absent }: TableColumn): string {
  if (absent) return cast(dialect, 'NULL', 'text');
  return `source.${path.map((part) => quoteName(dialect, part)).join('.')}`;
}

export function columnText(dialect: Dialect, column: TableColumn): string {
  return dialect.text(columnSql(dialect, column), column.kind);
}

/** Refuses columns that are absent, or whose type would make every cell invalid. */
export function checkColumns(table: SqlTable, plan: CountPlan): void {
  const used: TypedColumn[] = [
    ...(plan.columns ?? []),
    ...auxiliaryIn(table, plan),
    ...plan.segments.map((name) => ({ name, type: 'categorical' as const })),
  ];
  const wanted = [...used.map(({ name }) => name), ...(plan.time?.columns ?? [])];
  const found = columnsNamed(table, wanted, (absent, names) => lackingColumns(plan, absent, names));
  used.forEach(({ name, type }, at) => {
    const { kind, typeName } = found[at];
    const reason = hasOwnQuery(type) ? whyNotCounted(table, found[at], type) : whyLeftOut(found[at], plan);
    if (reason) throw new UserError(`The column "${name}" ${reason}`, 422);
    if (type === 'numeric' && kind !== 'text' && !NUMBER_KINDS.includes(kind)) {
      throw new UserError(
        `The column "${name}" has the type ${typeName}, which is not a number. Declare it categorical, or cast it in source.query.`,
        422,
      );
    }
  });
}

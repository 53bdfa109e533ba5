import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import type { CountPlan, TypedColumn } from '../counts.js';
import { matchColumns, missingColumns } from '../../formats/names.js';
import { type CellKind, type Dialect, type Engine, type TableColumn, quoteName } from './engine.js';

/** A table or query on an open connection. */
export interface Table {
  engine: Engine;
  /** What follows FROM. */
  relation: string;
  columns: TableColumn[];
}

export const NUMBER_KINDS: CellKind[] = ['integer', 'float', 'double', 'decimal'];

const NAME_PART = /("(?:[^"]|"")+"|`(?:[^`]|``)+`|[^."`][^.]*)(?:\.(?!$)|$)/gy;

/** Dots separate catalog, schema and table, except inside quotes of either engine. */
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

export async function openTable(engine: Engine, source: TableSource): Promise<Table> {
  const relation = relationOf(engine.dialect, source);
  return { engine, relation, columns: await engine.describe(relation) };
}

/** The table's columns for the dataset's names, which match as they do in a file. */
export function columnsNamed({ columns }: Table, wanted: string[]): TableColumn[] {
  const names = columns.map(({ name }) => name);
  const positions = matchColumns(names, wanted);
  const absent = [...new Set(wanted)].filter((name) => !positions.has(name));
  if (absent.length > 0) throw missingColumns(absent, names);
  return wanted.map((name) => columns[positions.get(name)!]);
}

export function columnSql(dialect: Dialect, { name }: TableColumn): string {
  return `source.${quoteName(dialect, name)}`;
}

/** Refuses columns that are absent, or whose type would make every cell invalid. */
export function checkColumns(table: Table, plan: CountPlan): void {
  const used: TypedColumn[] = [
    ...(plan.columns ?? []),
    ...plan.segments.map((name) => ({ name, type: 'categorical' as const })),
  ];
  const found = columnsNamed(table, [...used.map(({ name }) => name), ...(plan.time?.columns ?? [])]);
  used.forEach(({ name, type }, at) => {
    const { kind, typeName } = found[at];
    const subject = `The column "${name}" has the type ${typeName}`;
    if (kind === 'nested') {
      throw new UserError(`${subject}, whose cells are not single values. Pick a field of it in source.query.`, 422);
    }
    if (type === 'numeric' && kind !== 'text' && !NUMBER_KINDS.includes(kind)) {
      throw new UserError(
        `${subject}, which is not a number. Declare it categorical, or cast it in source.query.`,
        422,
      );
    }
  });
}

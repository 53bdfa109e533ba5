import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import type { ColumnType } from '../aggregates/profiles/profile.js';
import type { Column, Definition } from './definition.js';
import type { Remembered } from './format.js';
import type { Source } from './source.js';

/** The names in the data that are no columns of the dataset. */
export interface OtherColumns {
  /** They were there from the start, or were removed from the dataset. */
  ignored: string[];
  /** They came later, and are counted until a person accepts them. One without a type cannot be monitored. */
  added: { name: string; type: ColumnType | null }[];
}

/** What Driftline found out by itself. */
export interface Learned {
  /** Names of the columns that were inferred, not declared. */
  inferred: string[];
  remembered: Remembered;
  /** Columns that were removed, whose profiles may still be stored. */
  retired: { name: string; type: ColumnType }[];
  /** Absent until data has been counted with `onSchemaChange: "report"`. */
  others?: OtherColumns;
}

export const NOTHING_LEARNED: Learned = { inferred: [], remembered: {}, retired: [] };

export interface Dataset {
  id: string;
  name: string;
  definition: Definition;
  sourceSecret: string | null;
  learned: Learned;
  revision: number;
  generation: number;
  createdAt: Date;
  updatedAt: Date;
}

/** A row of the datasets table, whose JSON was validated when it was written. */
export function asDataset(
  row: Omit<Dataset, 'definition' | 'learned'> & { definition: unknown; learned: unknown },
): Dataset {
  return row as Dataset;
}

export function unknownDataset(name: string): UserError {
  return new UserError(`There is no dataset named "${name}". GET /v1/datasets lists them.`, 404);
}

export async function findDataset({ db }: Pick<Context, 'db'>, name: string): Promise<Dataset | undefined> {
  const row = await db.prisma.dataset.findUnique({ where: { name } });
  return row ? asDataset(row) : undefined;
}

export async function getDataset(context: Pick<Context, 'db'>, name: string): Promise<Dataset> {
  const dataset = await findDataset(context, name);
  if (!dataset) throw unknownDataset(name);
  return dataset;
}

export function getColumn({ name, definition }: Dataset, columnName: string): Column {
  const column = definition.columns?.find((candidate) => candidate.name === columnName);
  if (!column)
    throw new UserError(
      `Dataset "${name}" has no column "${columnName}". GET /v1/datasets/${name} lists its columns.`,
      404,
    );
  return column;
}

/** The dataset's source with its credentials. */
export function openSource({ vault }: Pick<Context, 'vault'>, { definition, sourceSecret }: Dataset): Source {
  const { source } = definition;
  if (source.type === 'files' && sourceSecret) return { ...source, secretAccessKey: vault.open(sourceSecret) };
  return 'url' in source && sourceSecret ? { ...source, url: vault.open(sourceSecret) } : source;
}

import { mergePatch } from '../datasets/change.js';
import { type Dataset, getColumn, unknownDataset } from '../datasets/dataset.js';
import { type Column, type Definition, columnSchema, definitionSchema } from '../datasets/definition.js';
import type { Source } from '../datasets/source.js';
import { parseWith } from '../datasets/validate.js';
import { UserError } from '../platform/errors.js';
import { type Draft, type Editor, type Registered, register } from './registration.js';

function sameName(inBody: unknown, inPath: string): void {
  if (inBody !== undefined && inBody !== inPath) {
    throw new UserError(
      `name: the body says ${JSON.stringify(inBody)} but the URL says "${inPath}". Names cannot be changed; leave it out.`,
    );
  }
}

function editExisting(context: Editor, name: string, edit: (old: Dataset) => Draft): Promise<Registered> {
  return register(context, name, (old) => {
    if (!old) throw unknownDataset(name);
    return edit(old);
  });
}

export function createDataset(context: Editor, definition: Definition): Promise<Registered> {
  return register(context, definition.name, (old) => {
    if (old)
      throw new UserError(
        `name: a dataset named "${old.name}" exists. Change it with PUT or PATCH /v1/datasets/${old.name}.`,
        409,
      );
    return { definition };
  });
}

/** A definition from before folders listed archives would otherwise have those counted beside their originals. */
function withStoredExtensions(source: Source, stored: Source | undefined): Source {
  if (source.type !== 'files' || stored?.type !== 'files' || source.path !== stored.path) return source;
  return stored.extensions ? { ...source, extensions: source.extensions ?? stored.extensions } : source;
}

export function putDataset(
  context: Editor,
  name: string,
  body: Omit<Definition, 'name'> & { name?: string },
): Promise<Registered> {
  sameName(body.name, name);
  return register(context, name, (old) => {
    const given = { ...body, source: withStoredExtensions(body.source, old?.definition.source) };
    const stored = old?.definition.columns;
    if (!old || !stored || !given.columns) return { definition: { name, ...given, columns: given.columns ?? stored } };
    const declared = new Set(given.columns.map((column) => column.name));
    const kept = stored.filter((column) => old.learned.inferred.includes(column.name) && !declared.has(column.name));
    const inferred = kept.map((column) => column.name);
    return {
      definition: { name, ...given, columns: [...given.columns, ...kept] },
      inferred,
      warnings: kept.length
        ? [
            `Inferred columns were kept: ${inferred.join(', ')}. DELETE /v1/datasets/${name}/columns/{column} removes one.`,
          ]
        : [],
    };
  });
}

export function patchDataset(context: Editor, name: string, patch: Record<string, unknown>): Promise<Registered> {
  sameName(patch.name, name);
  return editExisting(context, name, (old) => {
    const definition = parseWith(definitionSchema, mergePatch(old.definition, patch));
    // Inferring afresh could give a column another type than its stored profiles have.
    return { definition: { ...definition, columns: definition.columns ?? old.definition.columns } };
  });
}

export function putColumn(
  context: Editor,
  name: string,
  columnName: string,
  given: Partial<Column>,
): Promise<Registered> {
  sameName(given.name, columnName);
  return editExisting(context, name, ({ definition }) => {
    const columns = definition.columns ?? [];
    const index = columns.findIndex((column) => column.name === columnName);
    const column = parseWith(columnSchema, { type: columns[index]?.type, ...given, name: columnName });
    return { definition: { ...definition, columns: index < 0 ? [...columns, column] : columns.with(index, column) } };
  });
}

export function deleteColumn(context: Editor, name: string, columnName: string): Promise<Registered> {
  return editExisting(context, name, (old) => {
    const unwanted = getColumn(old, columnName);
    return {
      definition: { ...old.definition, columns: old.definition.columns?.filter((column) => column !== unwanted) },
    };
  });
}

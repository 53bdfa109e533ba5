import { basename } from 'node:path';
import { NOTHING_LEARNED, type OtherColumns } from '../../../lib/datasets/dataset.js';
import type { Column, Definition } from '../../../lib/datasets/definition.js';
import type { Remembered } from '../../../lib/datasets/format.js';
import { loadEnvironment, readSettings } from '../../../lib/platform/config.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Limits } from '../../../lib/platform/limits.js';
import type { Counted } from '../../../lib/ingest/counts.js';
import { countPlan, withSchemaPolicy } from '../../../lib/ingest/plan.js';
import { countFile } from '../../../lib/ingest/count-file.js';
import { findColumn, listNames } from '../../../lib/formats/names.js';
import { warn } from '../display/terminal.js';
import { about } from '../files.js';
import { type OfflineOptions, wantedColumns } from './options.js';
import { type LocalFile, tempFolder } from './scratch.js';

/** Only the limits are read, since the `.env` of the user's own project may hold anything under the other names. */
export function offlineLimits(): Limits {
  const variables = Object.entries(loadEnvironment()).filter(([name]) => name.startsWith('DRIFTLINE_MAX_'));
  return readSettings(Object.fromEntries(variables)).limits;
}

export interface Input {
  file: LocalFile;
  limits: Limits;
  reference?: boolean;
  remembered?: Remembered;
  otherColumns?: OtherColumns;
}

export function count(
  { file: { name, path }, limits, reference = false, remembered = {}, otherColumns }: Input,
  definition: Definition,
): Promise<Counted> {
  return about(name, async () => {
    const options = { tempDir: tempFolder(), fileName: basename(path), at: Date.now(), reference };
    const plan = countPlan(definition, remembered, limits);
    const learned = { ...NOTHING_LEARNED, others: otherColumns };
    const isLenient = definition.onSchemaChange === 'report' && !reference;
    const counted = await countFile(path, isLenient ? withSchemaPolicy(plan, { definition, learned }) : plan, options);
    if (counted.report.rows === 0) throw new UserError('it has no rows.');
    return counted;
  });
}

export function printWarnings({ name }: LocalFile, { report }: Counted): void {
  // `countWithColumns` names the left-out columns itself, with the reasons.
  for (const warning of report.warnings) if (!warning.startsWith('Left out of monitoring')) warn(`${name}: ${warning}`);
}

const leftOutOf = ({ report }: Counted): string =>
  (report.leftOut ?? []).map(({ name, reason }) => `"${name}" (${reason.replace(/\.$/, '')})`).join(', ');

function pickColumns(wanted: NonNullable<ReturnType<typeof wantedColumns>>, known: Column[]): Column[] {
  const names = known.map(({ name }) => name);
  return wanted.map(({ name, type }) => {
    const found = known[findColumn(names, name)] as Column | undefined;
    if (found && (type ?? found.type) === found.type) return found;
    if (type) return { name, type };
    throw new UserError(
      `--columns ${name}: it is not among ${listNames(names)}. If the file has it, give its type: ${name}:numeric or ${name}:categorical, or :text or :embedding.`,
    );
  });
}

/** Counts a file with the columns of the options or the definition, inferring whatever those leave open. */
export async function countWithColumns(
  input: Input,
  definition: Definition,
  options: OfflineOptions,
): Promise<{ counted: Counted; columns: Column[] }> {
  const wanted = wantedColumns(options);
  const inferring = !definition.columns && !wanted?.every(({ type }) => type);
  const first = inferring ? await count(input, definition) : undefined;
  const known: Column[] = definition.columns ?? first?.columns.map(({ name, type }) => ({ name, type })) ?? [];
  const columns = wanted ? pickColumns(wanted, known) : known;
  if (first && !wanted && first.report.leftOut?.length) warn(`${input.file.name}: not checked: ${leftOutOf(first)}.`);
  if (columns.length === 0)
    throw new UserError(`${input.file.name}: no column can be checked. Name some with --columns NAME:TYPE.`);
  const counted =
    first && columns.every((column) => known.includes(column)) ? first : await count(input, { ...definition, columns });
  printWarnings(input.file, counted);
  return { counted, columns };
}

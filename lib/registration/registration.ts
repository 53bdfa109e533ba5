import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type Change, describeChange, learnedAfter } from '../datasets/change.js';
import { type Dataset, NOTHING_LEARNED, asDataset, findDataset, getDataset } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import { nextRunAt } from '../datasets/schedule.js';
import type { Source } from '../datasets/source.js';
import { checkDefinition } from '../datasets/validate.js';
import type { Context } from '../platform/context.js';
import { type Transaction, asJson } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import { lockResults } from '../platform/locks.js';
import { ConcurrentChangeError } from '../ingest/batches/store.js';
import { type InferredSettings, inferSettings, withSchemaPolicy } from '../ingest/plan.js';
import { pullSourceFor } from '../connectors/catalog.js';
import { timeFormatProblem } from '../formats/times/format.js';
import { pullContext } from '../connectors/pull-source.js';
import { connectionOf, masked, resolveSource, secretOf } from './credentials.js';
import { withModelSettled } from './model.js';
import { withRenamesKept } from './renames.js';
import { applyChange, moveWarnings } from './rescan.js';

const NO_COLUMNS =
  'columns: the list is empty, so only the row count is monitored. A dataset registered without it infers its columns.';

/** The service, as somebody who changes a dataset. A `limited` key covers only some datasets. */
export interface Editor extends Context {
  limited: boolean;
}

export interface Registered {
  dataset: Dataset;
  created: boolean;
  warnings: string[];
}

/** A definition to save. Where `inferred` is given, it replaces the list of inferred columns. */
export interface Draft {
  definition: Definition;
  inferred?: string[];
  warnings?: string[];
}

/** A key that is limited to datasets must not reach other folders, servers or people through them. */
function checkReach(old: Definition | undefined, { source, channels }: Definition): void {
  const field =
    source.type !== 'upload' && !isDeepStrictEqual(source, old?.source)
      ? 'source'
      : channels.some((name) => !old?.channels.includes(name))
        ? 'channels'
        : undefined;
  if (field)
    throw new UserError(
      `${field}: a key that is limited to datasets cannot set this. Use a key without that limit.`,
      403,
    );
}

/** Locks them too, so that none is deleted before the dataset is saved. */
async function checkChannels(tx: Transaction, names: string[]): Promise<void> {
  if (names.length === 0) return;
  const found = await tx.$queryRaw<
    { name: string }[]
  >`SELECT name FROM channels WHERE name = ANY(${names}) FOR KEY SHARE`;
  const unknown = names.find((name) => !found.some((channel) => channel.name === name));
  if (unknown)
    throw new UserError(
      `channels: there is no channel named "${unknown}". Create it first, with PUT /v1/channels/${unknown}.`,
    );
}

/** Tests a pull source, and infers its columns when none are declared. */
async function inspect(
  context: Context,
  draft: InferredSettings,
  source: Source,
): Promise<InferredSettings & { warnings: string[] }> {
  const pull = pullContext(context, source, draft.definition, draft.learned.remembered);
  // A declared column that the source lacks is a mistake, whatever may change later.
  const plan = draft.definition.columns ? pull.plan : withSchemaPolicy(pull.plan, draft);
  const found = await pullSourceFor(source)?.inspect({ ...pull, plan });
  return { ...((found && inferSettings(draft, found)) ?? draft), warnings: found?.warnings ?? [] };
}

type Saved = InferredSettings & { sourceSecret: string | null };

async function insert(tx: Transaction, { definition, learned, sourceSecret }: Saved, now: number): Promise<Dataset> {
  const row = {
    id: randomUUID(),
    name: definition.name,
    sourceSecret,
    createdAt: new Date(now),
    updatedAt: new Date(now),
  };
  const [stored] = await tx.dataset.createManyAndReturn({
    data: { ...row, definition: asJson(definition), learned: asJson(learned) },
    skipDuplicates: true,
  });
  if (!stored) throw new ConcurrentChangeError();
  await tx.datasetState.create({ data: { datasetId: stored.id, nextRunAt: nextRunAt(definition, now) } });
  return asDataset(stored);
}

async function update(tx: Transaction, old: Dataset, saved: Saved, change: Change, now: number): Promise<Dataset> {
  const { definition, learned, sourceSecret } = saved;
  const outdatesCounts =
    change.breaking.length > 0 || (change.additive.length > 0 && definition.source.type !== 'upload');
  if (outdatesCounts) await lockResults(tx, old.id);
  const [stored] = await tx.dataset.updateManyAndReturn({
    where: { id: old.id, revision: old.revision },
    data: {
      definition: asJson(definition),
      learned: asJson(learned),
      sourceSecret,
      revision: { increment: 1 },
      generation: { increment: outdatesCounts ? 1 : 0 },
      updatedAt: new Date(now),
    },
  });
  if (!stored) throw new ConcurrentChangeError();
  const next = nextRunAt(definition, now);
  // A run that is overdue stays due when the schedule did not change.
  if (!isDeepStrictEqual(next, nextRunAt(old.definition, now))) {
    await tx.datasetState.update({ where: { datasetId: old.id }, data: { nextRunAt: next } });
  }
  return asDataset(stored);
}

export function checkDraft({ config }: Context, definition: Definition): void {
  checkDefinition(definition, config.limits);
  const problem = definition.time?.format && timeFormatProblem(definition.time.format);
  if (problem) throw new UserError(`time.format: ${problem}`);
}

async function save(context: Editor, old: Dataset | undefined, draft: Draft): Promise<Registered> {
  checkDraft(context, draft.definition);
  if (context.limited) checkReach(old?.definition, draft.definition);
  const { source, stored } = resolveSource(context, draft.definition.source, old);
  const usual = old ? old.definition.onSchemaChange : draft.definition.columns ? 'refuse' : 'report';
  const onSchemaChange = draft.definition.onSchemaChange ?? usual;
  const definition = { ...draft.definition, source: masked(source), onSchemaChange };
  const carried = old ? learnedAfter(old.learned, old.definition, definition) : NOTHING_LEARNED;
  const proposed = { definition, learned: { ...carried, inferred: draft.inferred ?? carried.inferred } };

  // Pausing a dataset or changing a threshold has to work while its source is down.
  const change = old && describeChange(old.definition, definition, old.learned);
  const connectsAlike = stored && isDeepStrictEqual(connectionOf(stored), connectionOf(source));
  const readsAlike = change && connectsAlike && change.breaking.length + change.additive.length === 0;
  const { warnings, ...inspected } = readsAlike
    ? { ...proposed, warnings: [] }
    : await inspect(context, proposed, source);
  if (definition.columns?.length === 0) warnings.push(NO_COLUMNS);
  const secret = secretOf(source);
  const saved = { ...inspected, sourceSecret: secret === undefined ? null : context.vault.seal(secret) };

  return context.db.prisma.$transaction(async (tx) => {
    await checkChannels(tx, definition.channels);
    if (!old || !change)
      return {
        dataset: await insert(tx, saved, context.clock()),
        created: true,
        warnings: [...(draft.warnings ?? []), ...warnings],
      };
    const dataset = await update(tx, old, saved, change, context.clock());
    return {
      dataset,
      created: false,
      warnings: [
        ...(draft.warnings ?? []),
        ...warnings,
        ...(await applyChange(tx, old, definition, change, context.clock())),
        ...(await moveWarnings(tx, old, definition)),
      ],
    };
  });
}

/** Saves what `edit` makes of the stored dataset. If somebody else changes it meanwhile, `edit` runs again on theirs. */
export async function register(
  context: Editor,
  name: string,
  edit: (old: Dataset | undefined) => Draft,
): Promise<Registered> {
  for (;;) {
    const old = await findDataset(context, name);
    try {
      return await save(context, old, withModelSettled(old, withRenamesKept(old, edit(old))));
    } catch (error) {
      if (!(error instanceof ConcurrentChangeError)) throw error;
    }
  }
}

export async function unregister(context: Context, name: string): Promise<void> {
  const { id } = await getDataset(context, name);
  await context.db.prisma.$transaction(
    async (tx) => {
      await lockResults(tx, id);
      await tx.dataset.deleteMany({ where: { id } });
    },
    { timeout: 3_600_000 },
  );
}

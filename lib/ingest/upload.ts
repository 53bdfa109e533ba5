import { randomUUID } from 'node:crypto';
import { instantIn } from '../datasets/baseline-span.js';
import { calendarOf } from '../datasets/definition.js';
import { startsAsJson } from '../formats/open.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { transact } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import { type Batch, presentBatch } from './batches/list.js';
import { requestRollups } from './batches/rollups.js';
import { type NewBatch, ConcurrentChangeError, fitsOneStatement, insertBatch, saveInferred } from './batches/store.js';
import type { Counted } from './counts.js';
import { type InferredSettings, countPlan, klWarnings, inferSettings, withSchemaPolicy } from './plan.js';
import { countBytes, countFile } from './count-file.js';
import { referencePlan } from './model-rows.js';
import { type Received, stampOf } from './received.js';
import { type Target, cachedTargets, findTarget, findTwin } from './upload-target.js';

export interface Upload {
  body: Received;
  role: Batch['role'];
  at?: string;
  idempotencyKey?: string;
}

interface Stamped extends Upload {
  stamp: Promise<string>;
}

function timeOf({ definition }: InferredSettings, { at }: Upload): number | undefined {
  return at === undefined ? undefined : instantIn(at, calendarOf(definition));
}

function readOptions({ config, clock }: Context, dataset: InferredSettings, upload: Upload) {
  const { contentType, fileName } = upload.body;
  return {
    tempDir: config.tempDir,
    contentType,
    fileName,
    at: timeOf(dataset, upload) ?? clock(),
    reference: upload.role === 'reference',
  };
}

export function countUpload(context: Context, dataset: InferredSettings, upload: Upload): Promise<Counted> {
  const { body } = upload;
  const own = countPlan(dataset.definition, dataset.learned.remembered, context.config.limits);
  const plan = upload.role === 'reference' ? referencePlan(own) : withSchemaPolicy(own, dataset);
  const options = readOptions(context, dataset, upload);
  return 'path' in body
    ? countFile(body.path, plan, { ...options, utf8: body.utf8 })
    : countBytes(body.bytes, plan, options);
}

async function replay(target: Target, earlier: NonNullable<Target['earlier']>, upload: Stamped): Promise<Batch> {
  const batch = presentBatch(earlier);
  if (
    earlier.stamp === (await upload.stamp) &&
    batch.role === upload.role &&
    batch.at === isoOrNull(timeOf(target, upload))
  )
    return batch;
  throw new UserError(
    `Idempotency-Key: this key was used for batch ${batch.id}, which had another body, role or time. Give each batch its own key.`,
    409,
  );
}

function warningsOf({ definition, twinId, prunedBefore }: Target, upload: Upload, counted: Counted): string[] {
  const warnings = [...counted.report.warnings, ...klWarnings(definition, counted.summarised)];
  if (twinId && upload.idempotencyKey === undefined) {
    warnings.push(
      `This body is identical to batch ${twinId}, and its rows now count twice. Delete one of them if that is a mistake; an Idempotency-Key makes retries safe.`,
    );
  }
  if (upload.at !== undefined && definition.time?.columns && upload.role === 'current') {
    warnings.push('"at" has no effect: the rows take their time from time.columns.');
  }
  if (prunedBefore && counted.slices.some(({ window }) => window && window.start < +prunedBefore)) {
    warnings.push(`Rows before ${iso(prunedBefore)} are older than the retention period and will not be checked.`);
  }
  return warnings;
}

interface CountedBatch {
  batch: NewBatch;
  /** What it taught about the dataset. */
  settings: InferredSettings | undefined;
}

async function countBatch(context: Context, target: Target, upload: Stamped): Promise<CountedBatch> {
  const { type } = target.definition.source;
  const { body, role, idempotencyKey } = upload;
  if (type !== 'upload' && role !== 'reference') {
    throw new UserError(
      `Dataset "${target.name}" reads its rows from a ${type} source. Only role=reference can be uploaded to it.`,
      409,
    );
  }
  const counted = await countUpload(context, target, upload);
  if (!target.definition.columns && counted.columns.length === 0 && counted.report.rows > 0) {
    const reasons = (counted.report.leftOut ?? []).slice(0, 20).map(({ name, reason }) => `"${name}": ${reason}`);
    throw new UserError(
      `No column of this batch can be monitored (${reasons.join('; ')}). Declare the dataset's columns.`,
      422,
    );
  }
  const stamp = await upload.stamp;
  const twinId = 'bytes' in body ? target.twinId : await findTwin(context.db, target.id, role, stamp);
  const warnings = warningsOf({ ...target, twinId }, upload, counted);
  const batch: NewBatch = {
    id: randomUUID(),
    role,
    stamp,
    idempotencyKey,
    report: { ...counted.report, warnings, at: isoOrNull(timeOf(target, upload)) },
    slices: counted.slices,
    createdAt: context.clock(),
  };
  return { batch, settings: inferSettings(target, counted) };
}

/** Undefined, with nothing stored, after a `ConcurrentChangeError`. */
async function store(context: Context, target: Target, { batch, settings }: CountedBatch): Promise<Batch | undefined> {
  try {
    const windows = await (!settings && fitsOneStatement(batch.slices)
      ? insertBatch(context.db.pool, target, batch)
      : transact(context.db.pool, async (client) => {
          if (settings) await saveInferred(client, target, settings);
          return insertBatch(client, target, batch);
        }));
    await requestRollups(context, target.id, windows);
  } catch (error) {
    if (error instanceof ConcurrentChangeError) return undefined;
    throw error;
  }
  return presentBatch({ ...batch, origin: null, createdAt: new Date(batch.createdAt) });
}

/**
 * Live logging sends thousands of small JSON batches a second, and this saves each of them a query. Anything but a new
 * batch that fits the cached settings gives undefined, with nothing stored, and is left to a fresh read.
 */
async function storeIfCached(context: Context, name: string, upload: Stamped): Promise<Batch | undefined> {
  const cache = cachedTargets(context.db);
  const target = 'bytes' in upload.body && startsAsJson(upload.body.bytes) && cache.get(name);
  if (!target) return undefined;
  const counted = await countBatch(context, target, upload).catch(() => undefined);
  if (counted && !counted.settings) {
    counted.batch.assumes = { revision: target.revision, prunedBefore: target.prunedBefore };
    const batch = await store(context, target, counted);
    if (batch) return batch;
  }
  cache.delete(name);
  return undefined;
}

interface Ingested {
  batch: Batch;
  repeated: boolean;
}

async function storeOrReplay(context: Context, name: string, upload: Stamped): Promise<Ingested> {
  const { body, role, idempotencyKey } = upload;
  let batch = await storeIfCached(context, name, upload);
  while (!batch) {
    // A file's stamp is not waited for.
    const stamp = 'bytes' in body ? await upload.stamp : null;
    const target = await findTarget(context.db, name, { role, stamp, idempotencyKey });
    if (target.earlier) return { batch: await replay(target, target.earlier, upload), repeated: true };
    const counted = await countBatch(context, target, upload);
    batch = await store(context, target, counted);
    if (batch && !counted.settings && !target.twinId) cachedTargets(context.db).set(name, target);
  }
  return { batch, repeated: false };
}

/** Counts a batch and stores it whole, or repeats the answer that its idempotency key got before. */
export function ingest(context: Context, name: string, upload: Upload): Promise<Ingested> {
  const stamp = stampOf(upload.body);
  // A batch that is refused never waits for it.
  stamp.catch(() => {});
  return storeOrReplay(context, name, { ...upload, stamp });
}

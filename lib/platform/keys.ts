import { createHash, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { iso, isoOrNull } from './clock.js';
import type { Context } from './context.js';
import { UserError } from './errors.js';
import type { ApiKey } from './generated/client.js';
import { type Page, pageOf, type PageRequest, readCursor, seqPosition } from './paging.js';

export const SCOPES = ['read', 'ingest', 'admin'] as const;
export type Scope = (typeof SCOPES)[number];

/** What the holder of a key may do. */
export interface Grant {
  keyId: string;
  scopes: Scope[];
  /** Undefined for all datasets. */
  datasets: string[] | undefined;
}

export const keySchema = z.object({
  id: z.string(),
  name: z.string(),
  scopes: z.array(z.enum(SCOPES)),
  datasets: z.array(z.string()).nullable().describe('Null for all.'),
  createdAt: z.string(),
  revokedAt: z.string().nullable(),
});

export type Key = z.infer<typeof keySchema>;

/** A key starts with its id, so it is found without the database comparing anything secret. */
const KEY_SHAPE = /^dl_([0-9a-f]{32})_[\w-]{43}$/;

/** A key holds 256 random bits, so a fast hash is as safe as a slow one. */
function digest(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}

function present({ id, name, scopes, datasets, createdAt, revokedAt }: ApiKey): Key {
  return {
    id,
    name,
    scopes: scopes as Scope[],
    datasets: datasets.length > 0 ? datasets : null,
    createdAt: iso(createdAt),
    revokedAt: isoOrNull(revokedAt),
  };
}

/** Nothing is cached, so a revocation holds at once in every process. */
export async function grantOf({ db, config }: Pick<Context, 'db' | 'config'>, key: string): Promise<Grant | undefined> {
  const given = digest(key);
  if (timingSafeEqual(given, digest(config.apiKey))) return { keyId: 'admin', scopes: ['admin'], datasets: undefined };
  const id = KEY_SHAPE.exec(key)?.[1];
  if (!id) return undefined;
  const { rows } = await db.pool.query<Pick<ApiKey, 'id' | 'hash' | 'datasets'> & { scopes: Scope[] }>(
    'SELECT id, hash, scopes, datasets FROM api_keys WHERE id = $1 AND "revokedAt" IS NULL',
    [id],
  );
  const row = rows.at(0);
  if (!row || !timingSafeEqual(given, Buffer.from(row.hash, 'hex'))) return undefined;
  return { keyId: row.id, scopes: row.scopes, datasets: row.datasets.length > 0 ? row.datasets : undefined };
}

export async function createKey(
  { db, clock }: Pick<Context, 'db' | 'clock'>,
  { name, scopes, datasets }: { name: string; scopes: Scope[]; datasets?: string[] | null },
): Promise<Key & { key: string }> {
  const id = randomUUID();
  const key = `dl_${id.replaceAll('-', '')}_${randomBytes(32).toString('base64url')}`;
  const row = await db.prisma.apiKey.create({
    data: {
      id,
      name,
      hash: digest(key).toString('hex'),
      scopes: [...new Set(scopes)],
      datasets: [...new Set(datasets)],
      createdAt: new Date(clock()),
    },
  });
  return { ...present(row), key };
}

export async function listKeys({ db }: Pick<Context, 'db'>, { limit, cursor }: PageRequest): Promise<Page<Key>> {
  const where = { seq: { gt: readCursor(cursor, seqPosition) } };
  const rows = await db.prisma.apiKey.findMany({ where, orderBy: { seq: 'asc' }, take: limit + 1 });
  return pageOf(rows, limit, (row) => Number(row.seq), present);
}

export async function getKey({ db }: Pick<Context, 'db'>, id: string): Promise<Key> {
  const row = await db.prisma.apiKey.findUnique({ where: { id } });
  if (!row) throw new UserError(`There is no key ${id}. GET /v1/keys lists them.`, 404);
  return present(row);
}

/** The record stays, to show who could do what until when. */
export async function revokeKey(context: Pick<Context, 'db' | 'clock'>, id: string): Promise<void> {
  await getKey(context, id);
  const data = { revokedAt: new Date(context.clock()) };
  await context.db.prisma.apiKey.updateMany({ where: { id, revokedAt: null }, data });
}

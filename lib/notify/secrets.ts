import type { z } from 'zod';
import { UserError } from '../platform/errors.js';
import { requireCallable } from './address-guard.js';

/** Stands in for a secret in what the API shows. */
export const MASK = '***';

type Fields = Record<string, unknown> & { url?: string };

function secretNames({ shape }: z.ZodObject): string[] {
  return Object.keys(shape).filter((name) => (shape[name] as z.ZodType).meta()?.format === 'password');
}

/** Masks the credentials and query values, where tokens are put, and shows the path. */
export function maskUrlTokens(full: string): string {
  const url = new URL(full);
  if (!url.username && !url.password && !url.search) return full;
  if (url.password) url.password = MASK;
  else if (url.username) url.username = MASK;
  url.search = url.search.replace(/(?<=[?&])([^&=]*=)?[^&]*/g, `$1${MASK}`);
  return url.href;
}

function urlMask(schema: z.ZodObject): (url: string) => string {
  return secretNames(schema).includes('url') ? (url) => `${new URL(url).origin}/${MASK}` : maskUrlTokens;
}

/** The URL to store. The masked form that the API showed stands for the stored one. */
export function settleUrl(
  given: string,
  stored: string | undefined,
  mask: (url: string) => string,
  allowHosts: readonly string[],
): string {
  const url = stored !== undefined && given === mask(stored) ? stored : given;
  if (url.includes(MASK)) throw new UserError(`url: ${MASK} stands for a part that is never shown. Send the full URL.`);
  requireCallable(new URL(url), allowHosts);
  return url;
}

/** The stored value of a secret that was sent back masked. */
export function keptSecret<Value>(field: string, kept: Value | undefined, url?: string, storedUrl?: string): Value {
  if (kept === undefined)
    throw new UserError(`${field}: ${MASK} keeps a stored value, and there is none. Send the value.`);
  // Otherwise anyone who may edit the channel could read the value by pointing it at a server of theirs.
  if ((url && new URL(url).origin) !== (storedUrl && new URL(storedUrl).origin)) {
    throw new UserError(`${field}: a stored value is not passed to another host. Send the value again.`);
  }
  return kept;
}

/** Masks the fields that the schema marks as secrets. Of a secret `url`, the host is shown. */
export function maskSecrets<Settings extends Fields>(schema: z.ZodObject, settings: Settings): Settings {
  const shown: Fields = { ...settings };
  for (const name of secretNames(schema)) if (shown[name] !== undefined) shown[name] = MASK;
  if (settings.url) shown.url = urlMask(schema)(settings.url);
  return shown as Settings;
}

/** Undoes `maskSecrets` with what is stored, and refuses a `url` that may not be called. */
export function settleSecrets<Settings extends Fields>(
  schema: z.ZodObject,
  given: Settings,
  stored: Settings | undefined,
  allowHosts: readonly string[],
): Settings {
  const settled: Fields = { ...given };
  if (given.url) settled.url = settleUrl(given.url, stored?.url, urlMask(schema), allowHosts);
  for (const name of secretNames(schema)) {
    if (settled[name] === MASK) settled[name] = keptSecret(name, stored?.[name], settled.url, stored?.url);
  }
  return settled as Settings;
}

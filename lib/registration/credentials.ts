import { type Dataset, openSource } from '../datasets/dataset.js';
import { type Source, maskSourceUrl } from '../datasets/source.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';

/** What of a source is stored encrypted. */
export const secretOf = (source: Source): string | undefined => ('url' in source ? source.url : undefined);

/** The source as it is stored in the definition and shown. */
export function masked(source: Source): Source {
  return 'url' in source && source.url !== undefined ? { ...source, url: maskSourceUrl(source.url) } : source;
}

/** The source with its secret: the one given, or the stored one when it was left out or sent back masked. */
function withSecret(source: Source, stored: Source | undefined): Source {
  if (source.type === 'upload' || source.type === 'files') return source;
  const known = stored?.type === source.type ? stored.url : undefined;
  if (known !== undefined && (source.url === undefined || source.url === maskSourceUrl(known)))
    return { ...source, url: known };
  if (source.url === undefined) throw new UserError(`source.url: is required for a ${source.type} source.`);
  if (source.url.includes('***') && source.url === maskSourceUrl(source.url)) {
    throw new UserError(
      'source.url: its credentials are masked, and it is not the stored URL. Send it with its password or token.',
    );
  }
  return source;
}

/** The source that `given` stands for, and the one that `old` has, both with their secrets. */
export function resolveSource(
  context: Pick<Context, 'vault'>,
  given: Source,
  old: Dataset | undefined,
): { source: Source; stored?: Source } {
  let stored: Source | undefined;
  try {
    stored = old && openSource(context, old);
  } catch (error) {
    // A new secret needs no old one, so that a lost secret key can be recovered from.
    if (secretOf(given)?.includes('***') !== false) throw error;
  }
  return { source: withSecret(given, stored), stored };
}

/** The settings that decide whether a connection can be made. */
export function connectionOf(source: Source): unknown[] {
  return [secretOf(source), 'caCertificate' in source ? source.caCertificate : undefined];
}

/** The host, port and database of a URL, without its user, its password or any tuning. */
export function serverOf(source: Source): string | undefined {
  const address = masked(source);
  if (!('url' in address) || address.url === undefined) return undefined;
  const [, place] = /^[^/]*\/\/(?:[^/?;]*@)?([^?;]*)/.exec(address.url) ?? [];
  const database = /[?&]dbname=([^&]*)/.exec(address.url)?.[1];
  return database ? place?.replace(/(\/.*)?$/, () => `/${database}`) : place?.replace(/\/$/, '');
}

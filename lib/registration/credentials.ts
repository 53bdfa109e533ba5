import { type Dataset, openSource } from '../datasets/dataset.js';
import { type FilesSource, type Source, maskSourceUrl } from '../datasets/source.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';

const MASK = '***';

/** What of a source is stored encrypted. */
export function secretOf(source: Source): string | undefined {
  if (source.type === 'files') return source.secretAccessKey;
  return 'url' in source ? source.url : undefined;
}

/** The source as it is stored in the definition and shown. */
export function masked(source: Source): Source {
  if (source.type === 'files') return source.secretAccessKey ? { ...source, secretAccessKey: MASK } : source;
  return 'url' in source && source.url !== undefined ? { ...source, url: maskSourceUrl(source.url) } : source;
}

function withSecretKey(source: FilesSource, stored: Source | undefined): FilesSource {
  if (!source.accessKeyId || (source.secretAccessKey ?? MASK) !== MASK) return source;
  if (stored?.type !== 'files' || stored.accessKeyId !== source.accessKeyId) {
    throw new UserError('source.secretAccessKey: is required, since none is stored for this accessKeyId.');
  }
  if (stored.endpoint !== source.endpoint) {
    throw new UserError('source.secretAccessKey: a stored secret is not used with another endpoint. Send it again.');
  }
  return { ...source, secretAccessKey: stored.secretAccessKey };
}

/** The source with its secret: the one given, or the stored one when it was left out or sent back masked. */
function withSecret(source: Source, stored: Source | undefined): Source {
  if (source.type === 'upload') return source;
  if (source.type === 'files') return withSecretKey(source, stored);
  const known = stored?.type === source.type ? stored.url : undefined;
  if (known !== undefined && (source.url === undefined || source.url === maskSourceUrl(known)))
    return { ...source, url: known };
  if (source.url === undefined) throw new UserError(`source.url: is required for a ${source.type} source.`);
  if (source.url.includes(MASK) && source.url === maskSourceUrl(source.url)) {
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
    if (secretOf(given)?.includes(MASK) !== false) throw error;
  }
  return { source: withSecret(given, stored), stored };
}

/** The settings that decide whether a connection can be made. */
export function connectionOf(source: Source): unknown[] {
  const bucket = source.type === 'files' ? [source.endpoint, source.region, source.accessKeyId] : [];
  return [secretOf(source), 'caCertificate' in source ? source.caCertificate : undefined, ...bucket];
}

/** The host, port and database of a URL, without its user, its password or any tuning. */
export function serverOf(source: Source): string | undefined {
  const address = masked(source);
  if (!('url' in address) || address.url === undefined) return undefined;
  const [, place] = /^[^/]*\/\/(?:[^/?;]*@)?([^?;]*)/.exec(address.url) ?? [];
  const database = /[?&]dbname=([^&]*)/.exec(address.url)?.[1];
  return database ? place?.replace(/(\/.*)?$/, () => `/${database}`) : place?.replace(/\/$/, '');
}

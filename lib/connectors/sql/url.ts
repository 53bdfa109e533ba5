import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import { badUrl } from './faults.js';

/** The parts of `scheme://user:password@host:port/path?parameters`, decoded. Those left out are empty. */
export interface SourceUrl {
  scheme: string;
  /** An IPv6 address has no brackets. */
  host: string;
  port: string;
  user: string;
  password: string;
  path: string;
  parameters: URLSearchParams;
}

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host);

/** An unknown name may be a piece of a password, so only names that drivers are known to use are repeated. */
const DRIVER_PARAMETER = /^(ssl|gss|krb|pass|service|host|port|target_|socket|charset)[a-z_-]*$/i;

/** Drivers are never given the URL: they fill its gaps from the environment, and open files that it names. */
export function readUrl(source: TableSource, schemes: string[], known: string[]): SourceUrl {
  if (!source.url) throw badUrl(source, 'is missing');
  const scheme = schemes.find((one) => source.url?.toLowerCase().startsWith(`${one}://`));
  if (!scheme) throw badUrl(source, `does not start with ${schemes[0]}://`);
  let url: URL, parts: string[];
  try {
    url = new URL(source.url);
    parts = [url.hostname, url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
  } catch {
    throw badUrl(source, 'is not a valid URL');
  }
  const [host, user, password, path] = parts;
  const parameters = url.searchParams;
  if (url.hash || url.pathname.includes('@')) throw badUrl(source, 'holds an unescaped "#" or "/"');
  if (!/^([\w.-]+|\[[\da-f:.]+\])$/i.test(host)) {
    throw badUrl(source, 'must name one host; a Unix socket would sign in as the service itself');
  }
  // A NUL ends a field of a start-up message, so what follows it would be read as a setting.
  if ([...parts, ...parameters.values()].join().includes('\0')) throw badUrl(source, 'holds a NUL character');
  const unknown = [...parameters.keys()].find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new UserError(
      `source.url has a parameter that is not supported${DRIVER_PARAMETER.test(unknown) ? ` (${unknown})` : ''}. Keep to ${known.join(', ')}. ` +
        'A source reads no files of the service: put a certificate authority in source.caCertificate.',
    );
  }
  return { scheme, host: host.replace(/^\[|\]$/g, ''), port: url.port, user, password, path, parameters };
}

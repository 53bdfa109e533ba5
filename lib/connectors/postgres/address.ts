import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import { badUrl } from '../sql/faults.js';

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'] as const;

export interface PostgresAddress {
  host: string;
  port: number;
  user: string;
  password?: string;
  database: string;
  sslMode: (typeof SSL_MODES)[number];
  channelBinding: boolean;
  applicationName: string;
  options?: string;
  connectTimeoutMs: number;
}

const EXAMPLE = 'postgres://user:password@host:5432/database';

/** Left out on purpose: those that name a file or a service on this machine, such as `sslkey` and `passfile`. */
const PARAMETERS = [
  'user',
  'password',
  'dbname',
  'ssl',
  'sslmode',
  'channel_binding',
  'application_name',
  'options',
  'connect_timeout',
];

function parse(text: string): { url: URL; parts: string[] } {
  try {
    const url = new URL(text);
    return { url, parts: [url.hostname, url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent) };
  } catch {
    throw badUrl('is not a valid URL', EXAMPLE);
  }
}

function sslModeOf(parameters: URLSearchParams, hasAuthority: boolean): PostgresAddress['sslMode'] {
  const verified = hasAuthority || ['true', '1'].includes(parameters.get('ssl') ?? '');
  const asked = parameters.get('sslmode') ?? (verified ? 'verify-full' : 'prefer');
  const mode = SSL_MODES.find((known) => known === asked);
  if (!mode) throw new UserError(`source.url has an unknown sslmode. Use one of ${SSL_MODES.join(', ')}.`);
  return mode;
}

/** Reads the URL here rather than in the driver, which fills gaps from the environment and opens files it names. */
export function postgresAddress({ url: text, caCertificate }: TableSource): PostgresAddress {
  if (!text) throw badUrl('is missing', EXAMPLE);
  if (!/^postgres(ql)?:\/\//i.test(text)) throw badUrl('does not start with postgres://', EXAMPLE);
  const { url, parts } = parse(text);
  const [host, userPart, passwordPart, path] = parts;
  if (url.hash || url.pathname.includes('@')) throw badUrl('holds an unescaped "#" or "/"', EXAMPLE);
  if (!/^([\w.-]+|\[[\da-f:.]+\])$/i.test(host)) {
    throw badUrl('must name one host; a Unix socket would sign in as the service itself', EXAMPLE);
  }
  const parameters = url.searchParams;
  const unknown = [...parameters.keys()].find((name) => !PARAMETERS.includes(name));
  if (unknown !== undefined) {
    const named = /^(ssl|gss|krb|pass|service|host|port|target_)[a-z_]*$/.test(unknown) ? ` (${unknown})` : '';
    throw new UserError(
      `source.url has a parameter that is not supported${named}. Keep to ${PARAMETERS.join(', ')}. ` +
        'A source reads no files of the service: put a certificate authority in source.caCertificate.',
    );
  }
  const user = parameters.get('user') || userPart;
  if (!user) throw badUrl('names no user', EXAMPLE);
  const address: PostgresAddress = {
    host: host.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 5432),
    user,
    password: parameters.get('password') || passwordPart || undefined,
    database: parameters.get('dbname') || path || user,
    sslMode: sslModeOf(parameters, caCertificate !== undefined),
    channelBinding: parameters.get('channel_binding') !== 'disable',
    applicationName: parameters.get('application_name') || 'driftline',
    options: parameters.get('options') || undefined,
    connectTimeoutMs: 1000 * Math.min(Math.max(Number(parameters.get('connect_timeout')) || 10, 1), 600),
  };
  // A NUL ends a field of the start-up message, so what follows it would be read as a setting.
  if (Object.values(address).join().includes('\0')) throw badUrl('holds a NUL character', EXAMPLE);
  return address;
}

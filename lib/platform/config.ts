import { readFileSync, statSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { UserError } from './errors.js';
import { LIMITS, type Limits } from './limits.js';

export type Environment = Record<string, string | undefined>;

const LOG_LEVELS = ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];

export interface Config {
  host: string;
  port: number;
  /** Without a closing slash. Read it when it is needed: `followPort` may change it. */
  publicUrl: string;
  dataDir: string;
  /** Exists, and belongs to this process alone. */
  tempDir: string;
  databaseUrl: string;
  redisUrl?: string;
  smtpUrl?: string;
  mailFrom?: string;
  apiKey: string;
  secretKey: string;
  /** Absolute paths. */
  fileRoots: string[];
  /** The buckets that may be read with the service's own AWS credentials. */
  s3Buckets: string[];
  /** In lower case. */
  allowHosts: string[];
  /** As written, and checked only when a call would use it. */
  httpsProxy?: string;
  noProxy?: string[];
  limits: Limits;
  logLevel: LogLevel;
  workerConcurrency: number;
  /** An absent number of days means for ever. */
  retention: { batchDays?: number; profileDays?: number; resultDays?: number; logDays: number };
}

type MadeAtStart = 'databaseUrl' | 'apiKey' | 'secretKey';

/** What the environment says. Start-up supplies the rest of a `Config` from the data folder. */
export type Settings = Omit<Config, MadeAtStart | 'tempDir'> & Partial<Pick<Config, MadeAtStart>>;

/** The process's variables, over those of the `.env` file in `folder`. */
export function loadEnvironment(folder = process.cwd(), variables: Environment = process.env): Environment {
  const path = resolve(folder, '.env');
  // Python projects often have a folder of this name.
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return variables;
  const bytes = readFileSync(path);
  // PowerShell's `>` writes UTF-16. The decoder drops either byte order mark.
  const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
  return { ...parseEnv(text), ...variables };
}

/** Turns a variable's text into its value, or throws a `UserError` that completes "NAME …". */
type Parser<T> = (text: string) => T;

function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): Parser<number> {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new UserError(`must be a whole number ${range}, not "${text}".`);
  };
}

/** The refusal never repeats the text, which may hold a password. */
function urlOf(protocols: string[], example: string): Parser<string> {
  return (text) => {
    // PostgreSQL's URLs for Unix sockets have a user but no host, which the URL standard does not allow.
    const standard = text.replace('@/', '@localhost/');
    if (URL.canParse(standard) && protocols.some((protocol) => text.startsWith(`${protocol}://`))) return text;
    throw new UserError(`must be a URL like ${example}, with any @ : / ? # in the password percent-encoded.`);
  };
}

function databaseUrl(text: string): string {
  const url = urlOf(['postgres', 'postgresql'], 'postgres://user:password@host:5432/database')(text);
  if (/[?&]schema=(?!public(&|$))/.test(url)) {
    throw new UserError('names a schema, but Driftline uses `public`. Give it a database of its own.');
  }
  return url;
}

function publicUrl(text: string): string {
  if (/^https?:\/\/[^?#@]+$/.test(text) && URL.canParse(text)) return text.replace(/\/+$/, '');
  throw new UserError('must be an address like https://driftline.example.com, without a user or a query.');
}

function hostName(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(bare) || /^[\w.-]+$/.test(bare)) return bare.toLowerCase();
  throw new UserError(`takes host names or IP addresses without a scheme or port, such as 127.0.0.1, not "${text}".`);
}

function bucketName(text: string): string {
  if (/^[\w.-]+$/.test(text)) return text;
  throw new UserError(`takes the names of buckets, without s3://, a folder or a wildcard, not "${text}".`);
}

function mailbox(text: string): string {
  if (/^([^\s<>@]+@[^\s<>@]+|[^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>)$/.test(text)) return text;
  throw new UserError(`must be like drift@example.com or Driftline <drift@example.com>, not "${text}".`);
}

function bearerKey(text: string): string {
  if (/^[!-~]+$/.test(text)) return text;
  throw new UserError('travels in an HTTP header, so it must be ASCII without spaces.');
}

function logLevel(text: string): LogLevel {
  const level = LOG_LEVELS.find((name) => name === text.toLowerCase());
  if (level) return level;
  throw new UserError(`must be one of ${LOG_LEVELS.join(', ')}, not "${text}".`);
}

/** No shell expands `~` in a `.env` file. */
const folder: Parser<string> = (text) => resolve(text.replace(/^~(?=$|\/)/, () => homedir()));

function listOf<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => text.split(',').flatMap((item) => (item.trim() ? [parse(item.trim())] : []));
}

/** The address at which a client on this machine reaches a server that listens on `host`. */
export function localUrl(host: string, port: number): string {
  const name = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${isIPv6(name) ? `[${name}]` : name}:${port}`;
}

/** Call once the API listens. With `PORT=0` the port is known only then, and the default public URL follows it. */
export function followPort(config: Config, port: number): void {
  if (config.publicUrl === localUrl(config.host, config.port)) config.publicUrl = localUrl(config.host, port);
  config.port = port;
}

/** Reads every variable and reports all bad values at once. An empty variable counts as unset. */
export function readSettings(env: Environment): Settings {
  const problems: string[] = [];
  function read<T>(name: string, parse: Parser<T>): T | undefined {
    const text = env[name]?.trim();
    try {
      return text ? parse(text) : undefined;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(`${name} ${error.message}`);
      return undefined;
    }
  }

  const host = read('HOST', hostName) ?? '127.0.0.1';
  const port = read('PORT', wholeNumber(0, 65_535)) ?? 3000;
  const days = wholeNumber(1, 365_000);
  const settings: Settings = {
    host,
    port,
    publicUrl: read('DRIFTLINE_PUBLIC_URL', publicUrl) ?? localUrl(host, port),
    dataDir: read('DRIFTLINE_DATA_DIR', folder) ?? resolve('.driftline'),
    databaseUrl: read('DATABASE_URL', databaseUrl),
    redisUrl: read('REDIS_URL', urlOf(['redis', 'rediss'], 'redis://host:6379')),
    smtpUrl: read('SMTP_URL', urlOf(['smtp', 'smtps'], 'smtp://user:password@host:587')),
    mailFrom: read('MAIL_FROM', mailbox),
    apiKey: read('DRIFTLINE_API_KEY', bearerKey),
    secretKey: read('DRIFTLINE_SECRET_KEY', String),
    fileRoots: read('DRIFTLINE_FILE_ROOTS', listOf(folder)) ?? [],
    s3Buckets: read('DRIFTLINE_S3_BUCKETS', listOf(bucketName)) ?? [],
    allowHosts: read('DRIFTLINE_ALLOW_HOSTS', listOf(hostName)) ?? [],
    httpsProxy: read('https_proxy', String) ?? read('HTTPS_PROXY', String),
    noProxy: (read('no_proxy', String) ?? read('NO_PROXY', String))?.match(/[^\s,]+/g) ?? undefined,
    limits: Object.fromEntries(
      Object.entries(LIMITS).map(([name, { variable, value }]) => [name, read(variable, wholeNumber(1)) ?? value]),
    ) as Limits,
    logLevel: read('DRIFTLINE_LOG_LEVEL', logLevel) ?? 'info',
    workerConcurrency: read('DRIFTLINE_WORKER_CONCURRENCY', wholeNumber(1, 64)) ?? 4,
    retention: {
      batchDays: read('DRIFTLINE_RETAIN_BATCH_DAYS', days),
      profileDays: read('DRIFTLINE_RETAIN_PROFILE_DAYS', days),
      resultDays: read('DRIFTLINE_RETAIN_RESULT_DAYS', days),
      logDays: read('DRIFTLINE_RETAIN_LOG_DAYS', days) ?? 90,
    },
  };
  if (problems.length > 0) throw new UserError(problems.join('\n'));
  return settings;
}

/** The names that `readSettings` asks for. */
export function knownVariables(): string[] {
  const names: string[] = [];
  readSettings(new Proxy({}, { get: (_target, name) => void names.push(String(name)) }));
  return names;
}

import { connect } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import type { TableSource } from '../../datasets/source.js';
import { UserError, messageOf } from '../../platform/errors.js';
import { tlsAttempts } from '../../platform/ssl-mode.js';
import { badUrl, cannotConnect, hideSecrets } from '../sql/faults.js';
import { readUrl } from '../sql/url.js';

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

function sslModeOf(parameters: URLSearchParams, hasAuthority: boolean): PostgresAddress['sslMode'] {
  const verified = hasAuthority || ['true', '1'].includes(parameters.get('ssl') ?? '');
  const asked = parameters.get('sslmode') ?? (verified ? 'verify-full' : 'prefer');
  const mode = SSL_MODES.find((known) => known === asked);
  if (!mode) throw new UserError(`source.url has an unknown sslmode. Use one of ${SSL_MODES.join(', ')}.`);
  return mode;
}

export function postgresAddress(source: TableSource): PostgresAddress {
  const url = readUrl(source, ['postgres', 'postgresql'], PARAMETERS);
  const { host, parameters } = url;
  const user = parameters.get('user') || url.user;
  if (!user) throw badUrl(source, 'names no user');
  return {
    host,
    port: Number(url.port || 5432),
    user,
    password: parameters.get('password') || url.password || undefined,
    database: parameters.get('dbname') || url.path || user,
    sslMode: sslModeOf(parameters, source.caCertificate !== undefined),
    channelBinding: parameters.get('channel_binding') !== 'disable',
    applicationName: parameters.get('application_name') || 'driftline',
    options: parameters.get('options') || undefined,
    connectTimeoutMs: 1000 * Math.min(Math.max(Number(parameters.get('connect_timeout')) || 10, 1), 600),
  };
}

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 2000;

/** A client that knows only its address. The plain one falls back on PG* variables and ~/.pgpass. */
export class SourceClient extends pg.Client {
  declare processID: number;
  declare secretKey: number;
  /** Why the server ended the session, when it did so between two queries. */
  closedBecause?: pg.DatabaseError;

  constructor(
    private readonly address: PostgresAddress,
    ssl: ConnectionOptions | false,
  ) {
    const { host, port, user, database, password } = address;
    super({
      host,
      port,
      user,
      database,
      password: () => password ?? Promise.reject(new Error('the server asks for a password, and the URL has none')),
      ssl,
      sslnegotiation: 'postgres',
      enableChannelBinding: address.channelBinding,
      client_encoding: 'utf8',
      connectionTimeoutMillis: address.connectTimeoutMs,
      keepAlive: true,
    } as pg.ClientConfig);
    // A lost connection also fails the query in hand, which is where it is reported.
    this.on('error', (error) => {
      if (error instanceof pg.DatabaseError) this.closedBecause = error;
    });
  }

  /** The driver calls this for the start-up message. */
  getStartupConf(): Record<string, string> {
    const { user, database, applicationName, options } = this.address;
    return { user, database, application_name: applicationName, ...(options && { options }) };
  }

  /** Closing the socket is not enough: the server notices only when it next has a row to send. */
  async abandon(): Promise<void> {
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST, this.processID, this.secretKey].forEach((field, at) => request.writeInt32BE(field, 4 * at));
    const { host, port } = this.address;
    await new Promise((resolve) => {
      const socket = connect({ host, port, timeout: CANCEL_TIMEOUT_MS }, () => socket.write(request));
      socket.on('timeout', () => socket.destroy());
      socket.on('error', resolve).on('close', resolve).resume();
    });
    this.connection.stream.destroy();
  }
}

export async function openClient(source: TableSource, address: PostgresAddress): Promise<SourceClient> {
  let cause = '';
  for (const ssl of tlsAttempts(address.sslMode, source.caCertificate)) {
    const client = new SourceClient(address, ssl);
    try {
      await client.connect();
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      cause = messageOf(error);
      if (!/does not support SSL|pg_hba\.conf/.test(cause)) break;
    }
  }
  throw cannotConnect(source, `${address.host}:${address.port}`, hideSecrets(cause, [address.password]));
}

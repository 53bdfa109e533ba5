import { connect } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { UserError, messageOf } from '../../platform/errors.js';
import { hideSecrets } from '../sql/faults.js';
import type { PostgresAddress } from './address.js';

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 2000;

/** A client that knows only its address. The plain one falls back on PG* variables and ~/.pgpass. */
export class SourceClient extends pg.Client {
  declare processID: number;
  declare secretKey: number;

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
    this.on('error', () => {});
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

/** The TLS settings to try in turn, with the meanings that libpq gives to `sslmode`. */
function tlsAttempts({ sslMode }: PostgresAddress, ca: string | undefined): (ConnectionOptions | false)[] {
  const unverified = { rejectUnauthorized: false };
  const anyName = { ca, rejectUnauthorized: true, checkServerIdentity: () => undefined };
  switch (sslMode) {
    case 'disable':
      return [false];
    case 'allow':
    case 'prefer':
      return [ca ? anyName : unverified, false];
    case 'require':
      return [ca ? anyName : unverified];
    case 'no-verify':
      return [unverified];
    case 'verify-ca':
      // Against the public authorities, a certificate for any name proves nothing.
      return [ca ? anyName : { rejectUnauthorized: true }];
    case 'verify-full':
      return [{ ca, rejectUnauthorized: true }];
  }
}

export async function openClient(address: PostgresAddress, ca: string | undefined): Promise<SourceClient> {
  let cause = '';
  for (const ssl of tlsAttempts(address, ca)) {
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
  throw new UserError(
    `Could not connect to PostgreSQL at ${address.host}:${address.port}: ${hideSecrets(cause, [address.password])}. ` +
      (/certificate/i.test(cause) ? 'Check the host name and source.caCertificate.' : 'Check source.url.'),
  );
}

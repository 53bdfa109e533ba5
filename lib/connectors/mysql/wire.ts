import { once } from 'node:events';
import { type Socket, connect, isIP } from 'node:net';
import mysql from 'mysql2';
import type { TableSource } from '../../datasets/source.js';
import { UserError, messageOf } from '../../platform/errors.js';
import { badUrl, cannotConnect, hideSecrets } from '../sql/faults.js';
import { readUrl } from '../sql/url.js';

const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;

const PARAMETERS = ['ssl-mode', 'allowPublicKeyRetrieval'];

export interface MysqlAddress {
  host: string;
  port: number;
  user: string;
  password: string;
  database?: string;
  sslMode: (typeof SSL_MODES)[number];
  /** Without TLS, MySQL's default sign-in encrypts the password with a key that the server is trusted to send. */
  allowPublicKeyRetrieval: boolean;
}

export function mysqlAddress(source: TableSource): MysqlAddress {
  const { host, port, user, password, path, parameters } = readUrl(source, ['mysql', 'mariadb'], PARAMETERS);
  if (!user) throw badUrl(source, 'names no user');
  const asked = parameters.get('ssl-mode')?.toUpperCase() ?? (source.caCertificate ? 'VERIFY_CA' : 'PREFERRED');
  const sslMode = SSL_MODES.find((known) => known === asked);
  if (!sslMode) throw new UserError(`source.url has an unknown ssl-mode. Use one of ${SSL_MODES.join(', ')}.`);
  // The driver would hold the certificate against the name "localhost".
  if (sslMode === 'VERIFY_IDENTITY' && isIP(host)) {
    throw new UserError('source.url: ssl-mode=VERIFY_IDENTITY needs a host name. For an IP address, use VERIFY_CA.');
  }
  const allowPublicKeyRetrieval = parameters.get('allowPublicKeyRetrieval') === 'true';
  return {
    host,
    port: Number(port || 3306),
    user,
    password,
    database: path || undefined,
    sslMode,
    allowPublicKeyRetrieval,
  };
}

/** The TLS settings to try in turn, with the meanings that MySQL's client gives to `ssl-mode`. */
function tlsAttempts({ sslMode }: MysqlAddress, ca: string | undefined): (mysql.SslOptions | undefined)[] {
  if (sslMode === 'DISABLED') return [undefined];
  const rejectUnauthorized = ca !== undefined || sslMode.startsWith('VERIFY');
  // Against the public authorities, a certificate for any name proves nothing.
  const verifyIdentity = sslMode === 'VERIFY_IDENTITY' || (sslMode === 'VERIFY_CA' && ca === undefined);
  const tls = { ca, rejectUnauthorized, verifyIdentity };
  return sslMode === 'PREFERRED' ? [tls, undefined] : [tls];
}

const CONNECT_TIMEOUT_MS = 10_000;
const KEEPALIVE_MS = 60_000;
const CANCEL_TIMEOUT_MS = 2000;

const NUMBER_TYPES = new Set(['TINY', 'SHORT', 'INT24', 'LONG', 'LONGLONG', 'NEWDECIMAL', 'FLOAT', 'DOUBLE']);

/** The driver's own parser of doubles can be off in the last digit. */
const typeCast: mysql.TypeCast = (field) => {
  const text = field.string('utf8');
  return text !== null && NUMBER_TYPES.has(field.type) ? Number(text) : text;
};

/** A connection of our own. Its errors are the driver's. */
export interface MysqlSession {
  run<Row>(sql: string, onRow?: (row: Row) => void): Promise<mysql.FieldPacket[]>;
  /** Stops the query on the server, which would not notice a closed socket until it had a row to send. */
  abandon(): Promise<void>;
  close(): Promise<void>;
}

async function signIn(address: MysqlAddress, ssl: mysql.SslOptions | undefined, timeoutMs: number) {
  const { host, port, user, password, database, allowPublicKeyRetrieval } = address;
  const socket: Socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS });
  const client = mysql.createConnection({
    ...{ host, port, user, password, database, ssl, allowPublicKeyRetrieval, typeCast },
    stream: socket,
    charset: 'utf8mb4',
    connectTimeout: timeoutMs,
    // Otherwise the server may ask for a file of this machine.
    flags: ['-LOCAL_FILES'],
  });
  // Listens for as long as the client lives, since the driver tells a lost connection here and not to the query.
  const lost = new Promise<never>((_, reject) => client.on('error', reject));
  lost.catch(() => socket.destroy());
  await Promise.race([once(client, 'connect'), lost]);

  function run<Row>(sql: string, onRow?: (row: Row) => void): Promise<mysql.FieldPacket[]> {
    const answered = new Promise<mysql.FieldPacket[]>((resolve, reject) => {
      let fields: mysql.FieldPacket[] = [];
      client
        .query(sql)
        .on('fields', (sent: unknown) => (fields = sent as mysql.FieldPacket[]))
        .on('result', (row) => onRow?.(row as Row))
        .on('error', reject)
        .on('end', () => resolve(fields));
    });
    return Promise.race([answered, lost]);
  }

  async function close(): Promise<void> {
    if (socket.destroyed) return;
    // Without a goodbye, the server logs an aborted connection.
    client.end(() => {});
    await once(socket, 'close', { signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) }).catch(() => socket.destroy());
  }

  return { run, close, id: client.threadId, cut: () => void socket.destroy(new Error('the query was cancelled')) };
}

const NEEDS_KEY =
  'this user can sign in only over TLS, or with allowPublicKeyRetrieval=true on a network that you trust';

export async function openSession(source: TableSource, address: MysqlAddress): Promise<MysqlSession> {
  let cause = '';
  for (const ssl of tlsAttempts(address, source.caCertificate)) {
    try {
      const { run, close, id, cut } = await signIn(address, ssl, CONNECT_TIMEOUT_MS);
      async function kill(): Promise<void> {
        const other = await signIn(address, ssl, CANCEL_TIMEOUT_MS);
        const timer = setTimeout(other.cut, CANCEL_TIMEOUT_MS);
        await other.run(`KILL QUERY ${id}`).finally(() => (clearTimeout(timer), other.close()));
      }
      // If the kill fails, the server's own time limit ends the query.
      return { run, close, abandon: () => kill().then(cut, cut) };
    } catch (error) {
      const { code } = error as mysql.QueryError;
      cause = code === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED' ? NEEDS_KEY : messageOf(error);
      if (code !== 'HANDSHAKE_NO_SSL_SUPPORT') break;
    }
  }
  throw cannotConnect(source, `${address.host}:${address.port}`, hideSecrets(cause, [address.password]));
}

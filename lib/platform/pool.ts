// Nothing here sets anything for a session: behind a pooler in transaction mode, the next client would inherit it.
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { parse, toClientConfig } from 'pg-connection-string';
import { UserError, messageOf } from './errors.js';
import { READ_ONLY } from './outage.js';
import { SSL_MODES, tlsAttempts } from './ssl-mode.js';

/** PostgreSQL's code when `pg_hba.conf` has no line for a connection, such as one with or without TLS. */
const NOT_ADMITTED = '28000';
const NO_TLS = 'The server does not support SSL connections';

type Tls = ConnectionOptions | false;

/** The driver reads the address, and files that it names. It would take every `sslmode` for `verify-full`. */
function readUrl(url: string): { address: pg.ClientConfig; attempts: Tls[] } {
  const [, base, query] = /^([^?]*)\??(.*)$/s.exec(url)!;
  const parameters = new URLSearchParams(query);
  const systemRoots = parameters.get('sslrootcert') === 'system';
  const taken = /^(sslmode=|sslrootcert=system$)/;
  const rest = query.split('&').filter((parameter) => !taken.test(parameter));
  let parsed;
  try {
    parsed = parse(`${base}?${rest.join('&')}`);
  } catch (error) {
    throw new UserError(`DATABASE_URL cannot be used: ${messageOf(error)}.`);
  }
  const given: unknown = parsed.ssl;
  const implied = given === 'no-verify' ? given : given === false ? 'disable' : (given || systemRoots) && 'verify-full';
  const asked = parameters.get('sslmode') || implied || process.env.PGSSLMODE || 'prefer';
  const mode = SSL_MODES.find((known) => known === asked);
  if (!mode) throw new UserError(`DATABASE_URL has an unknown sslmode. Use one of ${SSL_MODES.join(', ')}.`);
  const { ca, cert, key } = (typeof given === 'object' ? given : {}) as ConnectionOptions;
  return {
    address: toClientConfig({ ...parsed, ssl: undefined }),
    attempts: tlsAttempts(mode, ca).map((tls) => tls && { ...tls, cert, key }),
  };
}

class ServiceClient extends pg.Client {
  /** After a failover, a connection to the former primary stays open and can never write again. */
  demoted = false;
  /** Whether a pooler stands between this client and the server. Undefined until the pool has asked. */
  pooled?: boolean;
  declare processID: number;

  constructor(config?: pg.ClientConfig) {
    super(config);
    // A dropped connection fails the query that uses it; unheard, the event would end the process.
    this.on('error', () => {});
    this.connection.on('errorMessage', ({ code }: pg.DatabaseError) => (this.demoted ||= code === READ_ONLY));
    // A statement with a name is prepared once for a session, and behind a pooler the next use finds another session.
    const query = this.query.bind(this) as (...args: unknown[]) => never;
    this.query = (statement: unknown, ...rest: unknown[]) => {
      const unnamed = this.pooled && (statement as pg.QueryConfig).name;
      return query(unnamed ? { ...(statement as pg.QueryConfig), name: undefined } : statement, ...rest);
    };
  }

  /**
   * The driver calls this for the start-up message. Prisma's adapter reads and writes instants without an offset, so
   * it needs UTC. Poolers keep a time zone that is given here for each client apart.
   */
  getStartupConf(): Record<string, string> {
    const { getStartupConf } = pg.Client.prototype as ServiceClient;
    return { ...getStartupConf.call(this), TimeZone: 'UTC' };
  }
}

type Connected = Parameters<pg.Pool['connect']>[0];

export type PoolOptions = Pick<pg.PoolConfig, 'max' | 'connectionTimeoutMillis' | 'pipeline'>;

/** Connections to the service's own database. */
export class ServicePool extends pg.Pool {
  private readonly attempts: Tls[];

  constructor(url: string, options: PoolOptions) {
    const { address, attempts } = readUrl(url);
    super({
      ...address,
      ssl: attempts[0],
      connectionTimeoutMillis: 30_000,
      keepAlive: true,
      Client: ServiceClient,
      ...options,
    });
    this.attempts = attempts;
    this.on('release', (_error, client) => {
      if (client instanceof ServiceClient && client.demoted) void client.end();
    });
  }

  /** Where `sslmode` leaves a choice, a refusal switches the pool between TLS and plain connections. */
  private async connectEitherWay(): Promise<pg.PoolClient> {
    const tried = this.options.ssl;
    try {
      return await super.connect();
    } catch (error) {
      const other = this.attempts.find((attempt) => attempt !== tried);
      const refused = messageOf(error) === NO_TLS || (error as pg.DatabaseError).code === NOT_ADMITTED;
      if (other === undefined || !refused) throw error;
      this.options.ssl = other;
      return super.connect().catch((second: unknown) => {
        // PgBouncer refuses a plain connection with a code that tells nothing, so TLS stays the first choice.
        if (messageOf(error) !== NO_TLS && messageOf(second) !== NO_TLS) this.options.ssl = this.attempts[0];
        throw messageOf(second) === NO_TLS ? error : second;
      });
    }
  }

  private async checkOut(): Promise<pg.PoolClient & ServiceClient> {
    const client = (await this.connectEitherWay()) as pg.PoolClient & ServiceClient;
    if (client.pooled !== undefined) return client;
    try {
      // A pooler makes up the process id that a client is told, since no one server process is the client's own.
      const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
      client.pooled = rows[0].pid !== client.processID;
      return client;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  async isBehindPooler(): Promise<boolean> {
    const client = await this.checkOut();
    client.release();
    return client.pooled === true;
  }

  override connect(): Promise<pg.PoolClient>;
  override connect(callback: Connected): void;
  override connect(callback?: Connected): Promise<pg.PoolClient> | void {
    if (!callback) return this.checkOut();
    this.checkOut().then(
      (client) => callback(undefined, client, client.release),
      (error: Error) => callback(error, undefined, () => {}),
    );
  }
}

/** Runs `work` on a connection of its own. A transaction that it leaves open is rolled back. */
export async function withConnection<T>(databaseUrl: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const pool = new ServicePool(databaseUrl, { max: 1, connectionTimeoutMillis: 15_000 }).on('error', () => {});
  const client = await pool.connect().catch((error: unknown) => {
    const { host, port } = new pg.Client(pool.options);
    const remedy = /certificate/i.test(messageOf(error)) ? 'sslmode and sslrootcert in DATABASE_URL' : 'DATABASE_URL';
    throw new UserError(`Cannot connect to PostgreSQL at ${host}:${port}: ${messageOf(error)}. Check ${remedy}.`, 503);
  });
  try {
    return await work(client);
  } finally {
    await client.end();
    client.release();
    await pool.end();
  }
}

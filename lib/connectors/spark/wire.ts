import { randomUUID } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { type ChannelOptions, Client, Metadata, credentials } from '@grpc/grpc-js';
import { tableFromIPC, type Vector } from 'apache-arrow';
import type { TableSource } from '../../datasets/source.js';
import type { Statement } from '../../ingest/sql/engine.js';
import { badUrl } from '../sql/faults.js';
import { isLoopback } from '../sql/url.js';
import { type Progress, SERVICE, WHOLE_SESSION } from './protocol.js';

export interface SparkAddress {
  /** Host and port. */
  authority: string;
  tls: boolean;
  userId: string;
  userAgent: string;
  /** Sent with every call: the token, and parameters meant for a gateway. */
  headers: Record<string, string>;
  secrets: string[];
  keepalive: ChannelOptions;
}

const SHAPE = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?(?:;(.*))?$/i;

function parametersOf(source: TableSource, text: string): Record<string, string> {
  const pairs = text.split(';').filter(Boolean);
  return Object.fromEntries(
    pairs.map((pair) => {
      try {
        const [, name, encoded] = /^([\w.-]+)=(.*)$/.exec(pair)!;
        const value = decodeURIComponent(encoded);
        if (/^[ -~]*$/.test(value) && !/-bin$/i.test(name)) return [name.toLowerCase(), value];
      } catch {
        // Reported below, without the text, which may be a secret.
      }
      throw badUrl(source, 'has a parameter that is not name=value in plain ASCII');
    }),
  );
}

function flag(source: TableSource, name: string, value: string | undefined): boolean | undefined {
  if (value !== undefined && !/^(true|false)$/i.test(value)) throw badUrl(source, `needs true or false in ${name}`);
  return value === undefined ? undefined : value.toLowerCase() === 'true';
}

/** Pings keep a load balancer from dropping a long, silent query. The names and defaults are those of Spark's clients. */
function keepaliveOf(source: TableSource, given: Partial<Record<string, string>>): ChannelOptions {
  const isOn = (name: string): boolean => flag(source, name, given[name]) ?? true;
  function millis(name: string, usual: number): number {
    const value = given[name] ?? String(usual);
    if (!/^[1-9]\d{0,8}$/.test(value)) throw badUrl(source, `needs a whole number from 1 to 999999999 in ${name}`);
    return Number(value);
  }
  if (!isOn('grpc_keepalive_enabled')) return {};
  return {
    'grpc.keepalive_time_ms': millis('grpc_keepalive_time_ms', 60_000),
    'grpc.keepalive_timeout_ms': millis('grpc_keepalive_timeout_ms', 20_000),
    'grpc.keepalive_permit_without_calls': Number(isOn('grpc_keepalive_without_calls')),
  };
}

export function sparkAddress(source: TableSource): SparkAddress {
  const { url, caCertificate } = source;
  if (!url) throw badUrl(source, 'is missing');
  const [, host, port = '15002', parameters = ''] = SHAPE.exec(url) ?? [];
  if (!host || Number(port) > 65_535) throw badUrl(source, 'is not a Spark Connect address');
  const given = parametersOf(source, parameters);
  const { token, use_ssl, user_id, user_agent, session_id, ...others } = given;
  const headers = Object.fromEntries(Object.entries(others).filter(([name]) => !name.startsWith('grpc_keepalive_')));
  if (session_id !== undefined) throw badUrl(source, 'names a session_id, but each read opens and ends its own');
  // A token leaves this machine in the clear only when the URL says so.
  const tlsByDefault = caCertificate !== undefined || (Boolean(token) && !isLoopback(host));
  return {
    authority: `${host}:${port}`,
    tls: flag(source, 'use_ssl', use_ssl) ?? tlsByDefault,
    userId: user_id ?? 'driftline',
    userAgent: user_agent ?? 'driftline',
    headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) },
    secrets: [token, ...Object.values(headers)].filter(Boolean),
    keepalive: keepaliveOf(source, given),
  };
}

const CONNECT_TIMEOUT_MS = 30_000;
const CLOSE_TIMEOUT_MS = 5000;

const CHANNEL_OPTIONS = {
  // Otherwise grpc_proxy and https_proxy, with the credentials in them, would apply.
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
  // A shared connection would pass on one source's failures and back-off to the next.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.max_receive_message_length': 256 * 2 ** 20,
};

/** A Spark Connect session of our own. Its errors are gRPC's. */
export interface SparkSession {
  configure(settings: Record<string, string>): Promise<void>;
  /** The named parameters are `:p1`, `:p2` and so on. */
  run(statement: Statement, onRow: (row: unknown) => void, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

function emitRows(arrow: Uint8Array, onRow: (row: unknown) => void): void {
  const isList = (cell: unknown): cell is Vector => typeof cell === 'object' && cell !== null && 'toArray' in cell;
  for (const row of tableFromIPC(arrow)) {
    const cells = Object.entries(row.toJSON()).map(([name, cell]) => [name, isList(cell) ? cell.toArray() : cell]);
    onRow(Object.fromEntries(cells));
  }
}

export function openSession(address: SparkAddress, ca?: string): SparkSession {
  const security = address.tls
    ? credentials.createFromSecureContext(createSecureContext({ ca }))
    : credentials.createInsecure();
  // Without the scheme, a host named "unix" would be read as one.
  const client = new Client(`dns:${address.authority}`, security, { ...CHANNEL_OPTIONS, ...address.keepalive });
  const identity = { session: randomUUID(), user: { id: address.userId } };
  const headers = new Metadata();
  for (const [name, value] of Object.entries(address.headers)) headers.set(name, value);
  let reached = false;

  function call(method: 'Config' | 'Interrupt' | 'ReleaseSession', fields: object, timeoutMs: number): Promise<void> {
    const { path, requestSerialize, responseDeserialize } = SERVICE[method];
    const options = { deadline: Date.now() + timeoutMs };
    return new Promise((resolve, reject) => {
      const settle = (error: Error | null) => (error ? reject(error) : resolve());
      const request = { ...identity, ...fields };
      client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, headers, options, settle);
    });
  }

  return {
    async configure(named) {
      const settings = Object.entries(named).map(([name, value]) => ({ name, value }));
      await call('Config', { change: { assign: { settings, skipRefused: true } } }, CONNECT_TIMEOUT_MS);
      reached = true;
    },

    async run({ sql: text, values }, onRow, signal) {
      const { path, requestSerialize, responseDeserialize } = SERVICE.ExecutePlan;
      const sql = { text, values: Object.fromEntries(values.map((value, at) => [`p${at + 1}`, { text: value }])) };
      const request = { ...identity, client: address.userAgent, plan: { relation: { sql } } };
      // No gRPC deadline is set: the server would race us to it, and its cancellation does not say why.
      const stream = client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request, headers);
      const cancel = () => stream.cancel();
      // Cancelling raises an error of its own, after the loop below has stopped listening.
      stream.on('error', () => {});
      signal.addEventListener('abort', cancel);
      try {
        for await (const { rows } of stream as AsyncIterable<Progress>) if (rows?.arrow) emitRows(rows.arrow, onRow);
      } catch (error) {
        cancel();
        // Hanging up alone would leave the cluster working. If this fails too, the first error says why.
        await call('Interrupt', { scope: WHOLE_SESSION }, CLOSE_TIMEOUT_MS).catch(() => {});
        throw error;
      }
    },

    async close() {
      // A server that cannot release the session lets it expire.
      if (reached) await call('ReleaseSession', {}, CLOSE_TIMEOUT_MS).catch(() => {});
      client.close();
    },
  };
}

import { randomUUID } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { Client, Metadata, credentials } from '@grpc/grpc-js';
import { tableFromIPC, type Vector } from 'apache-arrow';
import type { Statement } from '../../ingest/sql/engine.js';
import type { SparkAddress } from './address.js';
import { type Progress, SERVICE, WHOLE_SESSION } from './protocol.js';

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
  run<Row>(statement: Statement, onRow: (row: Row) => void, timeoutMs: number): Promise<void>;
  close(): Promise<void>;
}

function emitRows<Row>(arrow: Uint8Array, onRow: (row: Row) => void): void {
  const isList = (cell: unknown): cell is Vector => typeof cell === 'object' && cell !== null && 'toArray' in cell;
  for (const row of tableFromIPC(arrow)) {
    const cells = Object.entries(row.toJSON()).map(([name, cell]) => [name, isList(cell) ? cell.toArray() : cell]);
    onRow(Object.fromEntries(cells));
  }
}

export function openSession(address: SparkAddress, ca?: string, signal?: AbortSignal): SparkSession {
  const security = address.tls
    ? credentials.createFromSecureContext(createSecureContext({ ca }))
    : credentials.createInsecure();
  // Without the scheme, a host named "unix" would be read as one.
  const client = new Client(`dns:${address.authority}`, security, CHANNEL_OPTIONS);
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

    async run({ sql: text, values }, onRow, timeoutMs) {
      signal?.throwIfAborted();
      const { path, requestSerialize, responseDeserialize } = SERVICE.ExecutePlan;
      const sql = { text, values: Object.fromEntries(values.map((value, at) => [`p${at + 1}`, { text: value }])) };
      const request = { ...identity, client: address.userAgent, plan: { relation: { sql } } };
      const options = { deadline: Date.now() + timeoutMs };
      const stream = client.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        headers,
        options,
      );
      const cancel = () => stream.cancel();
      // Cancelling raises an error of its own, after the loop below has stopped listening.
      stream.on('error', () => {});
      signal?.addEventListener('abort', cancel);
      try {
        for await (const { rows } of stream as AsyncIterable<Progress>) if (rows?.arrow) emitRows(rows.arrow, onRow);
      } catch (error) {
        cancel();
        // Hanging up alone would leave the cluster working. If this fails too, the first error says why.
        await call('Interrupt', { scope: WHOLE_SESSION }, CLOSE_TIMEOUT_MS).catch(() => {});
        throw error;
      } finally {
        signal?.removeEventListener('abort', cancel);
      }
    },

    async close() {
      // A server that cannot release the session lets it expire.
      if (reached) await call('ReleaseSession', {}, CLOSE_TIMEOUT_MS).catch(() => {});
      client.close();
    },
  };
}

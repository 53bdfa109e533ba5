import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Config, type Settings, loadEnvironment, localUrl, readSettings } from '../../../lib/platform/config.js';
import { within } from '../../../lib/platform/deadline.js';
import { tryPort } from '../../../lib/platform/embedded/server.js';
import { UserError } from '../../../lib/platform/errors.js';
import { createLog } from '../../../lib/platform/log.js';
import { packageRoot } from '../../../lib/platform/paths.js';
import { type Server, ask, datasetPath, listAll, send } from '../client/connection.js';
import { pushFile } from '../client/push.js';
import { requireSuccess, startRun, waitForRun } from '../client/run.js';
import { counted } from '../display/terminal.js';
import { runService } from '../serve.js';
import { type Receiver, startReceiver } from './receiver.js';

const FLIGHTS_FILE = join(packageRoot, 'node_modules/vega-datasets/data/flights-3m.parquet');

const FLIGHTS = {
  name: 'flights',
  time: { columns: ['date'] },
  window: 'week',
  columns: [
    // A fixed threshold, which weeks of bad weather cross. The other columns learn theirs.
    { name: 'delay', type: 'numeric', thresholds: { ks: 0.1 } },
    { name: 'distance', type: 'numeric' },
    { name: 'origin', type: 'categorical' },
    { name: 'destination', type: 'categorical' },
  ],
  channels: ['demo'],
};

/** Takes only the address from the environment, so that the demo cannot touch a real installation's data. */
async function demoSettings(): Promise<Settings> {
  const { HOST, PORT } = loadEnvironment();
  const { host, port } = readSettings({ HOST, PORT });
  return readSettings({
    HOST,
    PORT: PORT || String(await tryPort(port, host).catch(() => 0)),
    DRIFTLINE_DATA_DIR: '.driftline-demo',
    DRIFTLINE_ALLOW_HOSTS: '127.0.0.1',
  });
}

/** A message whose answer is not recorded yet would be sent again by the next demo. */
async function allDelivered(server: Server): Promise<void> {
  while ((await listAll(server, '/v1/deliveries', { status: 'pending' })).length > 0) await sleep(50);
}

async function loadFlights({ host, port, apiKey }: Config, { url, secret, heardDrift }: Receiver): Promise<void> {
  const server = { url: localUrl(host, port), key: apiKey };
  const path = datasetPath(FLIGHTS.name);
  console.log(`Driftline is running at ${server.url}`);
  // What an earlier demo announced would not be announced again.
  await send(server, path, { method: 'DELETE' }).then(
    (reply) => reply.resume(),
    (error: unknown) => (error instanceof UserError && error.status === 404) || Promise.reject(error),
  );
  await ask(server, '/v1/channels/demo', { method: 'PUT', json: { type: 'webhook', url, secret } });
  await ask(server, path, { method: 'PUT', json: FLIGHTS });

  const { batch } = await pushFile(server, FLIGHTS.name, FLIGHTS_FILE, {});
  console.log(`Loaded ${counted(batch.rows, 'US flight')} of 2001 (Bureau of Transportation Statistics).`);
  requireSuccess(await waitForRun(server, await startRun(server, FLIGHTS.name, {})));
  await within(
    60_000,
    heardDrift.then(() => allDelivered(server)),
    "The demo's webhook",
  );
  console.log(`\nDashboard: ${server.url}/#/datasets/${FLIGHTS.name}?key=${apiKey}`);
}

export async function demo({ exit }: { exit?: boolean }): Promise<void> {
  const receiver = await startReceiver();
  await runService(await demoSettings(), ['api', 'worker'], createLog('warn'), async (config) => {
    await loadFlights(config, receiver);
    if (exit) return 'stop';
    console.log('Ctrl-C stops the demo.');
  });
}

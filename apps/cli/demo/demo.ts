import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Config, type Settings, loadEnvironment, localUrl, readSettings } from '../../../lib/platform/config.js';
import { within } from '../../../lib/platform/deadline.js';
import { tryPort } from '../../../lib/platform/embedded/server.js';
import { UserError } from '../../../lib/platform/errors.js';
import { createLog } from '../../../lib/platform/log.js';
import { withFolder } from '../../../lib/platform/temp-folder.js';
import { type Server, ask, datasetPath, listAll, send } from '../client/connection.js';
import { pushFile } from '../client/push.js';
import { requireSuccess, startRun, waitForRun } from '../client/run.js';
import { counted } from '../display/terminal.js';
import { runService } from '../serve.js';
import { PLANTED_FAULT, writeFlights } from './flights.js';
import { type Receiver, startReceiver } from './receiver.js';

/** Paused, since no further days will come. */
const FLIGHTS = { name: 'flights', time: { columns: ['date'] }, window: 'day', channels: ['demo'], paused: true };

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

async function loadFlights(
  { host, port, apiKey, tempDir }: Config,
  { url, secret, heardIncident }: Receiver,
): Promise<void> {
  const server = { url: localUrl(host, port), key: apiKey };
  const path = datasetPath(FLIGHTS.name);
  console.log(`Driftline is running at ${server.url}`);
  // What an earlier demo announced would not be announced again.
  await send(server, path, { method: 'DELETE' }).then(
    (reply) => reply.resume(),
    (error: unknown) => (error instanceof UserError && error.status === 404) || Promise.reject(error),
  );
  await ask(server, '/v1/channels/demo', { method: 'PUT', json: { type: 'webhook', url, secret, send: 'incidents' } });
  await ask(server, path, { method: 'PUT', json: FLIGHTS });

  const { batch } = await withFolder(tempDir, async (folder) => {
    const file = join(folder, 'flights.parquet');
    await writeFlights(file);
    return pushFile(server, FLIGHTS.name, file, {});
  });
  console.log(`Loaded ${counted(batch.rows, 'US flight')} of 2001 (Bureau of Transportation Statistics).`);
  console.log(`The demo planted one fault in them: ${PLANTED_FAULT}.`);
  requireSuccess(await waitForRun(server, await startRun(server, FLIGHTS.name, {})));
  const { id } = await within(60_000, heardIncident, "The demo's webhook");
  await within(60_000, allDelivered(server), "The demo's webhook");
  console.log(`\nThe incident: ${server.url}/#/incidents/${id}?key=${apiKey}`);
}

export async function demo({ exit }: { exit?: boolean }): Promise<void> {
  const receiver = await startReceiver();
  await runService(await demoSettings(), ['api', 'worker'], createLog('warn'), async (config) => {
    await loadFlights(config, receiver);
    if (exit) return 'stop';
    console.log('Ctrl-C stops the demo.');
  });
}

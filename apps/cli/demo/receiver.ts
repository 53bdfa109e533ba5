import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { Incident } from '../../../lib/incidents/incident.js';
import type { AboutIncidents, Message } from '../../../lib/notify/message.js';
import { foundTable } from '../display/incidents.js';
import { printable } from '../display/terminal.js';

export interface Receiver {
  url: string;
  secret: string;
  /** Resolves with the first incident of an `incident.opened`, once that has been printed. */
  heardIncident: Promise<Incident>;
}

/** The firing incidents come last, where the eye ends. */
function print({ type, data }: Message): void {
  console.log(`\nWebhook received, signature verified: ${type}\n${printable(data.summary)}`);
  if ('incidents' in data) console.log(`\n${foundTable(data.incidents.toReversed(), 'UTC')}`);
}

/** Listens on loopback for as long as the process lives, and prints each message that is rightly signed. */
export async function startReceiver(): Promise<Receiver> {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  const server = createServer((request, response) => {
    text(request)
      .then((body) => {
        const message = new Webhook(secret).verify(body, request.headers as Record<string, string>) as Message;
        print(message);
        response.writeHead(204, { connection: 'close' }).end(() => server.emit(message.type, message.data));
      })
      .catch(() => response.writeHead(400).end());
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = server.address() as AddressInfo;
  const heardIncident = once(server, 'incident.opened').then(([data]) => (data as AboutIncidents).incidents[0]);
  return { url: `http://127.0.0.1:${port}/incidents`, secret, heardIncident };
}

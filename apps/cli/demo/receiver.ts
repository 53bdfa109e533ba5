import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { Message } from '../../../lib/notify/message.js';
import { printable } from '../display/terminal.js';

export interface Receiver {
  url: string;
  secret: string;
  /** Resolves once a `drift.detected` has been printed. */
  heardDrift: Promise<unknown>;
}

function print({ type, data }: Message): void {
  console.log(`\nWebhook received, signature verified: ${type}\n  ${printable(data.summary)}`);
  for (const { windowStart, column, status, summary } of 'alerts' in data ? data.alerts : []) {
    console.log(printable(`  - ${windowStart.slice(0, 10)} ${column ?? 'row count'} (${status}): ${summary}`));
  }
}

/** Listens on loopback for as long as the process lives, and prints each message that is rightly signed. */
export async function startReceiver(): Promise<Receiver> {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  const server = createServer((request, response) => {
    text(request)
      .then((body) => {
        const message = new Webhook(secret).verify(body, request.headers as Record<string, string>) as Message;
        print(message);
        response.writeHead(204, { connection: 'close' }).end(() => server.emit(message.type));
      })
      .catch(() => response.writeHead(400).end());
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}/alerts`, secret, heardDrift: once(server, 'drift.detected') };
}

import { EventEmitter, once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface Received {
  method: string;
  path: string;
  headers: Record<string, string>;
  /** As sent, for checking its signature. */
  body: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  json: any;
}

/** A status, a full answer, no answer, a dropped connection, or a function that answers by itself. */
export type Answer =
  | number
  | { status: number; headers?: Record<string, string>; body?: string }
  | 'hang'
  | 'drop'
  | ((request: Received, response: ServerResponse) => void);

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

/** An HTTP server on loopback that records what it gets. The service needs 127.0.0.1 among its allowed hosts. */
export async function startReceiver() {
  const requests: Received[] = [];
  const arrivals = new EventEmitter();
  const script: Answer[] = [];
  let usual: Answer = 200;

  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const headers = incoming.headers as Record<string, string>;
    const request = { method: incoming.method!, path: incoming.url!, headers, body, json: body && JSON.parse(body) };
    requests.push(request);
    const answer = script.shift() ?? usual;
    if (typeof answer === 'function') answer(request, response);
    else if (typeof answer === 'number') response.writeHead(answer).end();
    else if (answer === 'drop') response.destroy();
    else if (answer !== 'hang') response.writeHead(answer.status, answer.headers).end(answer.body);
    arrivals.emit('request');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    /** Answers the next requests with these, in turn. */
    answerNext: (...answers: Answer[]) => void script.push(...answers),
    /** The answer once those are used up; at first 200. */
    answerAlways: (answer: Answer) => void (usual = answer),
    /** Resolves once `count` requests have come in all. */
    async waitFor(count: number) {
      while (requests.length < count) await once(arrivals, 'request');
      return requests;
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

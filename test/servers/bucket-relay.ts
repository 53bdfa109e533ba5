import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { afterAll } from 'vitest';

const servers = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/**
 * Stands before an S3 server and records its requests. `before` may answer one itself, and then returns true.
 * `relay` passes on the server's answer.
 */
export async function relayTo(endpoint: string, tls?: { cert: string; key: string }) {
  const defaults = { before: undefined, relay: (answer, response, _download) => answer.pipe(response) };
  const state = { ...defaults, requests: [], reset: () => Object.assign(state, defaults, { requests: [] }) };
  async function handle(request, response) {
    const download = !request.url.includes('list-type');
    state.requests.push({ url: request.url, download, authorization: request.headers.authorization });
    if ((await state.before?.({ request, response, download })) === true) return;
    const onward = http.request(endpoint, { path: request.url, headers: request.headers }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      state.relay(answer, response, download);
    });
    onward.on('error', () => response.destroy()).end();
  }
  const server = tls
    ? https.createServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, handle)
    : http.createServer(handle);
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(state, {
    endpoint: `${tls ? 'https://localhost' : 'http://127.0.0.1'}:${server.address().port}`,
    downloads: () => state.requests.filter(({ download }) => download),
  });
}

/** Answers as S3 does when it refuses. */
export function refuse(response, status: number, code: string) {
  response.writeHead(status, { 'content-type': 'application/xml' });
  response.end(`<?xml version="1.0" encoding="UTF-8"?><Error><Code>${code}</Code><Message>No.</Message></Error>`);
  return true;
}

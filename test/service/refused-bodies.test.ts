import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';

const service = await testService({ roles: ['api'] });

/** Sends everything before it reads anything, as Python's clients do, and gives the status of each answer. */
async function statusesFor(requests: string[]) {
  const { hostname, port } = new URL(service.address);
  const socket = connect(Number(port), hostname);
  await new Promise((sent) => socket.write(requests.join(''), sent));
  const answers = (await socket.toArray()).join('');
  return [...answers.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));
}

test('an upload that is refused halfway can be sent to its end, and its connection used again', async () => {
  const part = (name, text) => `--b\r\ncontent-disposition: form-data; name="${name}"; filename="f"\r\n\r\n${text}\r\n`;
  const form = `${part('one', 'x\n1\n')}${part('two', '1\n'.repeat(2 ** 24))}--b--\r\n`;
  const upload = [
    `POST /v1/datasets/${await weekly(service)}/batches HTTP/1.1`,
    'host: test',
    `authorization: Bearer ${service.config.apiKey}`,
    'content-type: multipart/form-data; boundary=b',
    `content-length: ${form.length}\r\n\r\n${form}`,
  ].join('\r\n');
  const next = 'GET /healthz HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n';
  expect(await statusesFor([upload, next])).toEqual([400, 200]);
});

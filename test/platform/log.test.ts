import { expect, test } from 'vitest';
import { createLog, withoutSecrets } from '../../lib/platform/log.js';

function logged(write) {
  const lines = [];
  write(createLog('info', { write: (line) => lines.push(line) }));
  return lines.join('');
}

test.each([
  ['postgres://me:hunter2@db:5432/x', 'postgres://***@db:5432/x'],
  ['redis://:hunter2@cache', 'redis://***@cache'],
  ['smtp://me@example.com:hun@ter2@mail:587', 'smtp://***@mail:587'],
  ['postgres://me:hun/ter2@db/x', 'postgres://***@db/x'],
  ['postgres://db/x?password=hunter2&ssl=true', 'postgres://db/x?password=***&ssl=true'],
  ['sc://spark:443/;token=hunter2;use_ssl=true', 'sc://spark:443/;token=***;use_ssl=true'],
  ['https://hooks.slack.com/services/T0/B0/hunter2 said no', 'https://hooks.slack.com/*** said no'],
  ['sent Bearer hunter2hunter2', 'sent Bearer ***'],
  ['whsec_aHVudGVyMg==', 'whsec_***'],
])('%s is masked', (text, masked) => {
  expect(withoutSecrets(text)).toBe(masked);
});

test('text without secrets is left alone', () => {
  const text = 'http://127.0.0.1:3000/v1/datasets?limit=5 by ops@example.com, file:///app/node_modules/@prisma/x.js';
  expect(withoutSecrets(text)).toBe(text);
});

test('no secret gets out through a message, a field, a header, a child logger or a cause', () => {
  const url = 'postgres://me:hunter2@db/x';
  const err = Object.assign(new Error(`cannot reach "${url}"`, { cause: new Error(url) }), {
    client: { anything: 'hunter2' },
  });
  const line = logged((log) =>
    log
      .child({ url })
      .error({ err, headers: { Authorization: 'hunter2' }, config: { apiKey: 'hunter2' } }, 'at %s', url),
  );
  expect(line).not.toContain('hunter2');
  expect(JSON.parse(line)).toMatchObject({
    level: 'error',
    msg: 'at postgres://***@db/x',
    err: { message: expect.stringContaining('cannot reach') },
  });
});

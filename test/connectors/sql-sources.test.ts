import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { quotingOf } from '../../lib/connectors/catalog.js';
import { mysqlAddress } from '../../lib/connectors/mysql/wire.js';
import { trinoAddress } from '../../lib/connectors/trino/wire.js';
import { maskSourceUrl } from '../../lib/datasets/source.js';

test('a driver is loaded only when its source is used', () => {
  const script = `
    import { createRequire } from 'node:module';
    const { cache } = createRequire(process.cwd() + '/');
    const loaded = () => ['mysql2', '@grpc'].filter((name) => Object.keys(cache).some((path) => path.includes(name)));
    await import('./dist/apps/service.js');
    const { pullSourceFor } = await import('./dist/lib/connectors/catalog.js');
    const before = loaded();
    // Without a URL it is refused before it connects.
    await pullSourceFor({ type: 'mysql' }).inspect({ source: { type: 'mysql' } }).catch(() => {});
    console.log(JSON.stringify([before, loaded()]));`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect(JSON.parse(printed)).toEqual([[], ['mysql2']]);
});

test.each([
  ['upload', `"pay.a""b" = 'it''s \\'`],
  ['postgres', `"pay.a""b" = 'it''s \\'`],
  ['trino', `"pay"."a""b" = 'it''s \\'`],
  ['mysql', "`pay.a\"b` = 'it\\'s \\\\'"],
  ['spark', "`pay`.`a\"b` = 'it\\'s \\\\'"],
])('a condition is quoted for %s', (type, expected) => {
  const { name, text } = quotingOf({ type });
  expect(`${name('pay.a"b')} = ${text("it's \\")}`).toBe(expected);
});

test.each([
  ['mysql://ann:p%40ss@db.example/shop?ssl-mode=REQUIRED', 'mysql://ann:***@db.example/shop?ssl-mode=REQUIRED'],
  ['https://ann:secret@trino.example:8443/lake', 'https://ann:***@trino.example:8443/lake'],
  ['https://trino.example?accessToken=secret', 'https://trino.example?accessToken=***'],
])('%s is masked', (url, masked) => {
  expect(maskSourceUrl(url)).toBe(masked);
});

const READERS = { mysql: mysqlAddress, trino: trinoAddress };

test.each([
  ['mysql', 'mysql://db.example/shop', /names no user/],
  ['mysql', 'mysql://ann@db.example/shop?socket=/run/db', /not supported \(socket\)/],
  ['mysql', 'mysql://ann@192.0.2.1/shop?ssl-mode=VERIFY_IDENTITY', /needs a host name/],
  ['trino', 'jdbc:trino://trino.example', /does not start with https/],
  ['trino', 'http://ann:secret@trino.example', /unencrypted/],
  ['trino', 'http://trino.example?accessToken=secret', /unencrypted/],
  ['trino', 'https://ann%0D%0Ax@trino.example', /plain ASCII/],
  ['trino', 'https://ann@trino.example/lake/sales/orders', /catalog\/schema/],
])('the %s address %s is refused', (type, url, expected) => {
  expect(() => READERS[type]({ type, url })).toThrow(expected);
});

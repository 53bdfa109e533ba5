import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { refusalOf, requireCallable } from '../../lib/notify/address-guard.js';

// Nothing in this file opens a socket or looks a name up.
describe('the address rule', () => {
  it.each([
    ['loopback', ['127.0.0.1', '127.9.9.9', '::1', '::ffff:127.0.0.1', '::ffff:7f00:1', '2002:7f00:1::']],
    ['private', ['10.0.0.1', '172.16.0.1', '172.31.255.255', '192.168.1.1', '100.64.0.1', 'fd12::1', '64:ff9b::a00:1']],
    ['link-local', ['169.254.1.1', 'fe80::1', 'fe80::1%eth0', '::ffff:169.254.1.1']],
    ['reserved', ['0.0.0.0', '::', '224.0.0.1', '255.255.255.255', '198.18.0.1', 'ff02::1', 'fec0::1']],
    ['reserved', ['::7f00:1', '::ffff:0:7f00:1', '64:ff9b:1::a00:1', '2001:0:1::1', '4000::1']],
  ])('refuses %s addresses: %j', (kind, addresses) => {
    for (const address of addresses) {
      expect(refusalOf('hook.test', address, []), address).toMatch(new RegExp(`${kind} .*DRIFTLINE_ALLOW_HOSTS`));
    }
  });

  it.each(['93.184.216.34', '172.32.0.1', '100.128.0.1', '2606:2800:220::1'])('allows %s', (address) => {
    expect(refusalOf('hook.test', address, [])).toBeUndefined();
  });

  it('judges an IPv4 address the same in every wrapping', () => {
    const first = fc.oneof(fc.constantFrom(0, 10, 100, 127, 169, 172, 192), fc.nat(255));
    const property = fc.property(first, fc.nat(255), fc.nat(255), fc.nat(255), (a, b, c, d) => {
      const plain = `${a}.${b}.${c}.${d}`;
      const hex = `${(a * 256 + b).toString(16)}:${(c * 256 + d).toString(16)}`;
      for (const wrapped of [`::ffff:${plain}`, `::ffff:${hex}`, `64:ff9b::${hex}`, `2002:${hex}::1`]) {
        expect(!refusalOf('hook.test', wrapped, [])).toBe(!refusalOf('hook.test', plain, []));
      }
    });
    fc.assert(property, { seed: 9, numRuns: 300 });
  });

  it('allows exactly the listed names and addresses', () => {
    const allowed = ['hooks.corp', '10.0.0.5', 'fd00:0::1'];
    expect(refusalOf('Hooks.Corp.', '10.1.1.1', allowed)).toBeUndefined();
    expect(refusalOf('other.corp', '::ffff:10.0.0.5', allowed)).toBeUndefined();
    expect(refusalOf('[fd00::1]', 'fd00::1', allowed)).toBeUndefined();
    for (const host of ['x.hooks.corp', 'hooks.corp.test', '10.0.0.5.test']) {
      expect(refusalOf(host, '10.0.0.6', allowed)).toContain(`add ${host} to`);
    }
  });

  it.each(['2130706433', '0x7f.1', '0177.0.0.1', '127.1', '[::ffff:127.0.0.1]', 'a.test@127.0.0.1', 'LOCALHOST.'])(
    'sees loopback in the URL host %s',
    (host) => {
      const url = new URL(`http://${host}/`);
      expect(() => requireCallable(url, [])).toThrow(/^url: .*loopback/);
      expect(() => requireCallable(url, ['127.0.0.1'])).not.toThrow();
    },
  );
});

// Loaded into the service under test. Should a generated address get past the hooks, it is written down here
// and refused before any look-up or connection is made.
import dns from 'node:dns';
import { appendFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';

const ownPorts = process.env.FENCE_PORTS.split(',');

function refuse(attempt) {
  appendFileSync(process.env.FENCE_LOG, `${attempt}\n`);
  throw new Error(`The test's fence refused: ${attempt}`);
}

const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const { host, port, path } = typeof first === 'object' ? first : { port: first, host: second };
  if (path || host !== '127.0.0.1' || !ownPorts.includes(String(port))) refuse(`connect ${path || `${host}:${port}`}`);
  return connect.apply(this, args);
};

for (const api of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
  for (const name of Object.getOwnPropertyNames(api).filter((key) => /^(lookup|resolve|reverse)/.test(key))) {
    const original = api[name];
    api[name] = function (host, ...rest) {
      // A server passes its own address through `lookup`, which asks nobody about it.
      if (name !== 'lookup' || host !== '127.0.0.1') refuse(`${name} ${host}`);
      return original.call(this, host, ...rest);
    };
  }
}
syncBuiltinESMExports();

import ipaddr from 'ipaddr.js';
import { lookup, type LookupAddress } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { messageOf, UserError } from '../platform/errors.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');

const KINDS: Partial<Record<string, string>> = {
  loopback: 'loopback',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  linkLocal: 'link-local',
};

/** The IPv4 address that a NAT64 or 6to4 gateway would pass the call on to. */
function carriedIn(address: ipaddr.IPv6): Address | undefined {
  const bytes = address.toByteArray();
  if (address.match(NAT64)) return ipaddr.fromByteArray(bytes.slice(12));
  if (address.range() === '6to4') return ipaddr.fromByteArray(bytes.slice(2, 6));
  return undefined;
}

/** Whatever is not known to be public counts as reserved. */
function kindOf(address: Address): string {
  if (address instanceof ipaddr.IPv6) {
    const carried = carriedIn(address);
    if (carried) return kindOf(carried);
    if (address.range() === 'unicast' && !address.match(GLOBAL_UNICAST)) return 'reserved';
  }
  return address.range() === 'unicast' ? 'public' : (KINDS[address.range()] ?? 'reserved');
}

/** In lower case, without the brackets of an IPv6 address or the closing dot of a name. */
export function bareHost(host: string): string {
  return host.toLowerCase().replace(/^\[|\]$|\.$/g, '');
}

/** A listed name is trusted wherever it leads, and a listed address under any name. */
function admits(entry: string, host: string, address: Address): boolean {
  return isIP(entry) ? ipaddr.process(entry).toString() === address.toString() : bareHost(entry) === host;
}

/** Why a call to `hostname` may not connect to `address`, or undefined when it may. */
export function refusalOf(hostname: string, address: string, allowHosts: readonly string[]): string | undefined {
  // `process` turns an IPv4-mapped address into the IPv4 one that the socket would reach.
  const parsed = ipaddr.process(address);
  const kind = kindOf(parsed);
  const host = bareHost(hostname);
  if (kind === 'public' || allowHosts.some((entry) => admits(entry, host, parsed))) return undefined;
  const finding = host === address ? `${host} is a ${kind} address` : `${host} is at the ${kind} address ${address}`;
  return `${finding}, which channels may not call. To allow it, add ${host} to DRIFTLINE_ALLOW_HOSTS and restart.`;
}

/** Refuses a URL whose host shows, without a look-up, that it may not be called. */
export function requireCallable(url: URL, allowHosts: readonly string[]): void {
  const host = bareHost(url.hostname);
  const addresses = isIP(host) ? [host] : host === 'localhost' ? ['127.0.0.1', '::1'] : [];
  const refusals = addresses.map((address) => refusalOf(host, address, allowHosts));
  if (refusals.length > 0 && refusals.every(Boolean)) throw new UserError(`url: ${refusals[0]}`);
}

/**
 * The socket's own look-up, which hands it only addresses that may be called. A separate look-up beforehand
 * would not do: a name can answer differently the second time. Sockets skip it for a literal address.
 */
export function guardedLookup(allowHosts: readonly string[]): LookupFunction {
  return (hostname, options, done) => {
    lookup(hostname, { ...options, all: true }, (error, found) => {
      if (error) return done(error, []);
      const allowed = found.filter(({ address }) => !refusalOf(hostname, address, allowHosts));
      if (allowed.length === 0) done(new UserError(`url: ${refusalOf(hostname, found[0].address, allowHosts)}`), []);
      else if (options.all) done(null, allowed);
      else done(null, allowed[0].address, allowed[0].family);
    });
  };
}

/**
 * What a proxy is asked to connect to. Given a name, it would look that up again, out of the guard's sight. So it is
 * given an address that the guard has allowed, unless the name is listed and so trusted wherever it leads.
 */
export async function proxyTarget(host: string, allowHosts: readonly string[], signal: AbortSignal): Promise<string> {
  if (isIP(host) || allowHosts.some((entry) => bareHost(entry) === host)) return host;
  const allowed = await new Promise<LookupAddress[]>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason), { once: true });
    guardedLookup(allowHosts)(host, { all: true }, (error, found) => {
      if (!error) return resolve(found as LookupAddress[]);
      const advice = `If only the proxy can look it up, add ${host} to DRIFTLINE_ALLOW_HOSTS and restart.`;
      reject(error instanceof UserError ? error : new Error(`${messageOf(error)}. ${advice}`));
    });
  });
  // Many proxies have no route to IPv6.
  return (allowed.find(({ family }) => family === 4) ?? allowed[0]).address;
}

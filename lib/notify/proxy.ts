import ipaddr from 'ipaddr.js';
import http from 'node:http';
import https from 'node:https';
import { isIP, isIPv6 } from 'node:net';
import { unescape } from 'node:querystring';
import type { Duplex } from 'node:stream';
import { connect, type TLSSocket } from 'node:tls';
import type { Config } from '../platform/config.js';
import { messageOf } from '../platform/errors.js';
import { bareHost, proxyTarget } from './address-guard.js';

/** Whether an entry of `NO_PROXY` covers the host: `*`, a domain with its subdomains, an address or a range. */
function exempts(entry: string, host: string, port: string): boolean {
  if (entry === '*') return true;
  const [, name, onlyPort] = (!isIPv6(entry) && /^(.*):(\d+)$/.exec(entry)) || [entry, entry, port];
  if (onlyPort !== port) return false;
  const pattern = bareHost(name).replace(/^\*?\./, '');
  if (!isIP(host)) return host === pattern || host.endsWith(`.${pattern}`);
  const address = ipaddr.parse(host);
  if (!ipaddr.isValidCIDR(pattern)) return isIP(pattern) > 0 && `${ipaddr.parse(pattern)}` === `${address}`;
  const range = ipaddr.parseCIDR(pattern);
  return range[0].kind() === address.kind() && address.match(range);
}

/** The proxy through which `url` is called, or undefined for a direct call. */
export function proxyFor(url: URL, { httpsProxy, noProxy }: Pick<Config, 'httpsProxy' | 'noProxy'>): URL | undefined {
  if (!httpsProxy || url.protocol !== 'https:') return undefined;
  if (noProxy?.some((entry) => exempts(entry, bareHost(url.hostname), url.port || '443'))) return undefined;
  const proxy = httpsProxy.includes('://') ? httpsProxy : `http://${httpsProxy}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy)) return new URL(proxy);
  // Other programs read this variable too, so a value that only they understand does not stop the start.
  throw new Error(
    'HTTPS_PROXY must be like http://user:password@proxy:3128. Correct it, or list the host in NO_PROXY.',
  );
}

function requestTunnel(proxy: URL, target: string, signal: AbortSignal): Promise<[http.IncomingMessage, Duplex]> {
  const login = Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString('base64');
  const headers = { host: target, ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }) };
  const host = bareHost(proxy.hostname);
  // Left alone, Node would check the proxy's certificate against the Host header, which names the receiver.
  const servername = isIP(host) ? '' : host;
  const options = { method: 'CONNECT', path: target, headers, servername, agent: false, signal };
  return new Promise((resolve, reject) => {
    (proxy.protocol === 'https:' ? https : http)
      .request(proxy.origin, options)
      .on('connect', (response, socket) => resolve([response, socket]))
      .on('error', (error) => reject(new Error(`the proxy ${proxy.host} failed: ${messageOf(error)}`)))
      .end();
  });
}

/** A connection to the host of `url` through the proxy. TLS runs from end to end, so the proxy sees no secret. */
export async function openTunnel(
  proxy: URL,
  url: URL,
  allowHosts: readonly string[],
  signal: AbortSignal,
): Promise<TLSSocket> {
  const host = bareHost(url.hostname);
  const target = await proxyTarget(host, allowHosts, signal);
  const authority = `${isIPv6(target) ? `[${target}]` : target}:${url.port || 443}`;
  const [{ statusCode = 0 }, socket] = await requestTunnel(proxy, authority, signal);
  if (statusCode >= 200 && statusCode < 300)
    return connect({ socket, host, servername: isIP(host) ? undefined : host });
  socket.destroy();
  const advice =
    statusCode === 407
      ? ' Check the user and password in HTTPS_PROXY.'
      : target === host
        ? ''
        : ` If it admits receivers by name, add ${host} to DRIFTLINE_ALLOW_HOSTS and restart.`;
  throw new Error(`the proxy ${proxy.host} answered HTTP ${statusCode} for ${authority}.${advice}`);
}

import type { TableSource } from '../../datasets/source.js';
import { badUrl } from '../sql/faults.js';

export interface SparkAddress {
  /** Host and port. */
  authority: string;
  tls: boolean;
  userId: string;
  userAgent: string;
  /** Sent with every call: the token, and parameters meant for a gateway. */
  headers: Record<string, string>;
  secrets: string[];
}

const EXAMPLE = 'sc://host:15002/;use_ssl=true;token=…';
const SHAPE = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?(?:;(.*))?$/i;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/i;

function parametersOf(text: string): Record<string, string> {
  const pairs = text.split(';').filter(Boolean);
  return Object.fromEntries(
    pairs.map((pair) => {
      try {
        const [, name, encoded] = /^([\w.-]+)=(.*)$/.exec(pair)!;
        const value = decodeURIComponent(encoded);
        if (/^[ -~]*$/.test(value) && !/-bin$/i.test(name)) return [name.toLowerCase(), value];
      } catch {
        // Reported below, without the text, which may be a secret.
      }
      throw badUrl('has a parameter that is not name=value in plain ASCII', EXAMPLE);
    }),
  );
}

export function sparkAddress({ url, caCertificate }: TableSource): SparkAddress {
  if (!url) throw badUrl('is missing', EXAMPLE);
  const [, host, port = '15002', parameters = ''] = SHAPE.exec(url) ?? [];
  if (!host || Number(port) > 65_535) throw badUrl('is not a Spark Connect address', EXAMPLE);
  const { token, use_ssl, user_id, user_agent, session_id, ...headers } = parametersOf(parameters);
  if (session_id !== undefined) throw badUrl('names a session_id, but each read opens and ends its own', EXAMPLE);
  if (use_ssl !== undefined && !/^(true|false)$/i.test(use_ssl))
    throw badUrl('needs true or false in use_ssl', EXAMPLE);
  // A token leaves this machine in the clear only when the URL says so.
  const tlsByDefault = caCertificate !== undefined || (Boolean(token) && !LOOPBACK.test(host));
  return {
    authority: `${host}:${port}`,
    tls: use_ssl === undefined ? tlsByDefault : use_ssl.toLowerCase() === 'true',
    userId: user_id ?? 'driftline',
    userAgent: user_agent ?? 'driftline',
    headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) },
    secrets: [token, ...Object.values(headers)].filter(Boolean),
  };
}

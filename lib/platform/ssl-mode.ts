import type { ConnectionOptions } from 'node:tls';

/** libpq's modes, and `no-verify`, which node-postgres adds. */
export const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'] as const;

export type SslMode = (typeof SSL_MODES)[number];

/** The TLS settings to try in turn, with the meanings that libpq gives to `sslmode`. False is a plain connection. */
export function tlsAttempts(sslMode: SslMode, ca: ConnectionOptions['ca']): (ConnectionOptions | false)[] {
  const unverified = { rejectUnauthorized: false };
  const anyName = { ca, rejectUnauthorized: true, checkServerIdentity: () => undefined };
  switch (sslMode) {
    case 'disable':
      return [false];
    case 'allow':
    case 'prefer':
      return [ca ? anyName : unverified, false];
    case 'require':
      return [ca ? anyName : unverified];
    case 'no-verify':
      return [unverified];
    case 'verify-ca':
      // Against the public authorities, a certificate for any name proves nothing.
      return [ca ? anyName : { rejectUnauthorized: true }];
    case 'verify-full':
      return [{ ca, rejectUnauthorized: true }];
  }
}

import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { UserError } from './errors.js';

/** Encrypts the credentials that the database holds. */
export interface Vault {
  seal(text: string): string;
  open(sealed: string): string;
}

const VERSION = 'v1';
const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Sealed text is `v1.<key id>.<nonce, ciphertext, tag>`. The id tells a changed key from damaged data. */
export function createVault(secretKey: string): Vault {
  const derive = (purpose: string, bytes: number): Buffer =>
    Buffer.from(hkdfSync('sha256', secretKey, 'driftline', purpose, bytes));
  const key = derive('vault key', 32);
  const keyId = derive('vault key id', 6).toString('base64url');

  return {
    seal(text) {
      const nonce = randomBytes(NONCE_BYTES);
      const cipher = createCipheriv(CIPHER, key, nonce);
      const body = Buffer.concat([nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()]);
      return `${VERSION}.${keyId}.${body.toString('base64url')}`;
    },

    open(sealed) {
      const [version, sealedWith, encoded] = sealed.split('.');
      if (version === VERSION && encoded && sealedWith !== keyId) {
        throw new UserError(
          'A stored credential was encrypted with another DRIFTLINE_SECRET_KEY. Set the earlier key again, or save the channel or source again with its credentials.',
          409,
        );
      }
      try {
        if (version !== VERSION) throw new Error('unknown version');
        const body = Buffer.from(encoded, 'base64url');
        const decipher = createDecipheriv(CIPHER, key, body.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
        decipher.setAuthTag(body.subarray(-TAG_BYTES));
        return Buffer.concat([decipher.update(body.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
      } catch {
        throw new UserError(
          'A stored credential is damaged, or comes from a newer release. Save the channel or source again with its credentials.',
          409,
        );
      }
    },
  };
}

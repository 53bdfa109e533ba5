import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';

/** Servers and proxies sometimes repeat what they were sent, so their words are never passed on as they are. */
export function hideSecrets(message: string, secrets: (string | undefined)[]): string {
  return secrets
    .flatMap((secret) => (secret ? [secret, encodeURIComponent(secret)] : []))
    .reduce((text, secret) => text.replaceAll(secret, '***'), message);
}

export function badUrl(cause: string, example: string): UserError {
  return new UserError(`source.url ${cause}. Write it as ${example}, with special characters percent-encoded.`);
}

export function tooSlow(engineName: string, { timeoutMs }: TableSource): UserError {
  return new UserError(
    `${engineName} did not finish the query within ${timeoutMs} ms, so it was cancelled. ` +
      'Index or partition the time column, or raise source.timeoutMs.',
  );
}

/** The field that a refused query is traced to. */
export function relationField({ table }: TableSource): string {
  return table === undefined ? 'source.query' : 'source.table';
}

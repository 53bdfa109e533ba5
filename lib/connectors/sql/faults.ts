import { SQL_SOURCES } from '../../datasets/sql-sources.js';
import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';

/** Servers and proxies sometimes repeat what they were sent, so their words are never passed on as they are. */
export function hideSecrets(message: string, secrets: (string | undefined)[]): string {
  return secrets
    .flatMap((secret) => (secret ? [secret, encodeURIComponent(secret)] : []))
    .reduce((text, secret) => text.replaceAll(secret, '***'), message);
}

/** The server gave up on a query for a reason that may not come again. The message is for when it does. */
export class PassingFault extends UserError {}

const titleOf = ({ type }: TableSource): string => SQL_SOURCES[type].title;

export function badUrl({ type }: TableSource, cause: string): UserError {
  return new UserError(
    `source.url ${cause}. Write it as ${SQL_SOURCES[type].example}, with special characters percent-encoded.`,
  );
}

export function tooSlow(source: TableSource): UserError {
  return new UserError(
    `${titleOf(source)} did not finish the query within ${source.timeoutMs} ms, so it was cancelled. ` +
      'Index or partition the time column, or raise source.timeoutMs.',
  );
}

export function cannotConnect(
  source: TableSource,
  address: string,
  cause: string,
  remedy = 'Check source.url.',
): UserError {
  const advice = /certificate/i.test(cause) ? 'Check the host name and source.caCertificate.' : remedy;
  return new UserError(`Could not connect to ${titleOf(source)} at ${address}: ${cause}. ${advice}`);
}

export function connectionBroke(source: TableSource, cause: string): UserError {
  return new UserError(
    `The connection to ${titleOf(source)} broke: ${cause}. Nothing of this query was kept. ` +
      'If it happens again, check the server, and the idle timeout of any proxy in front of it.',
  );
}

/** The remedy for an error that a value raised, such as a division by zero or a failed cast. */
export const MEND_ROWS = 'Mend or filter out the rows that cause it.';

/** The server refused a query. Without a `remedy`, the table or the query is taken to be at fault. */
export function cannotRead(source: TableSource, cause: string, remedy?: string): UserError {
  const [field, usual] =
    source.table === undefined
      ? ['source.query', 'It must be one SELECT statement that writes nothing.']
      : ['source.table', 'Check the name, its letter case and schema, and that the user may select from it.'];
  return new UserError(`${titleOf(source)} could not read ${field}: ${cause}. ${remedy ?? usual}`);
}

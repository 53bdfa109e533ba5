/** PostgreSQL's code for a write on a read-only server. */
export const READ_ONLY = '25006';

/** PostgreSQL's class of codes for connection faults. PgBouncer reports all of its own in it. */
const CONNECTION_CLASS = /^08\w{3}$/;

const PASSING_CODES = new Set([
  // PostgreSQL: any limit on connections; shutting down, crashed, starting; an idle session ended by a timeout.
  ...['53300', '57P01', '57P02', '57P03', '57P05', '25P03'],
  // PostgreSQL: a failover under way; a transaction that lost to another.
  ...[READ_ONLY, '40001', '40P01'],
  // The network, and name lookups.
  ...['ECONNREFUSED', 'ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'EHOSTDOWN'],
  ...['ENETUNREACH', 'ENETDOWN', 'ENOTFOUND', 'EAI_AGAIN'],
  // Prisma's names for the network's codes, which it drops.
  ...['DatabaseNotReachable', 'ConnectionClosed', 'SocketTimeout'],
]);

/** The faults that the driver finds by itself have no code, only these fixed words. */
const DRIVER_FAULTS =
  /^(Connection terminated|timeout exceeded when trying to connect|timeout expired|Client has encountered a connection error)/;

/** Prisma's code for any fault of a transaction, and its words for the one that a wait for a connection gives. */
const TRANSACTION_FAULT = 'P2028';
const NO_CONNECTION_FREE = 'Unable to start a transaction';

interface Fault {
  message?: string;
  code?: string;
  originalCode?: string;
  kind?: string;
  cause?: unknown;
  errors?: unknown;
  meta?: { driverAdapterError?: unknown };
}

/** An error and all that it wraps, in the forms of Node, pg and Prisma. */
function faultsIn(error: unknown): Fault[] {
  if (typeof error !== 'object' || error === null) return [];
  const { cause, errors, meta } = error as Fault;
  return [error, ...[cause, errors, meta?.driverAdapterError].flat().flatMap(faultsIn)];
}

/** Whether an error of the service's own database will pass by itself. A server's words may be in any language. */
export function isPassing(error: unknown): boolean {
  return faultsIn(error).some(({ originalCode, kind, code = originalCode ?? kind, message = '' }) => {
    if (code === undefined) return DRIVER_FAULTS.test(message);
    if (code === TRANSACTION_FAULT) return message.includes(NO_CONNECTION_FREE);
    return PASSING_CODES.has(code) || CONNECTION_CLASS.test(code);
  });
}

/** PostgreSQL's code is 53100. DuckDB gives only the system's words. */
export function isDiskFull(error: unknown): boolean {
  return faultsIn(error).some(
    ({ originalCode, code = originalCode, message }) =>
      code === '53100' || /ENOSPC|EDQUOT|No space left on device|Disk quota exceeded/i.test(`${code} ${message}`),
  );
}

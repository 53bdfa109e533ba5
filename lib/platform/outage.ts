const LOST =
  /ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|Connection terminated|terminating connection|connection error|closed the connection|Can't reach database|the database system is|timeout exceeded when trying to connect|too many clients|deadlock detected|Unable to start a transaction/i;

function textOf(error: unknown): string {
  if (!(error instanceof Error)) return '';
  const inner = error instanceof AggregateError ? error.errors : [error.cause];
  return [error.message, (error as { code?: string }).code, ...inner.map(textOf)].join(' ');
}

/** Whether an error of the service's own database will pass by itself. It arrives in the forms of both pg and Prisma. */
export function isPassing(error: unknown): boolean {
  return LOST.test(textOf(error));
}

export function isDiskFull(error: unknown): boolean {
  return /ENOSPC|EDQUOT|No space left on device|Disk quota exceeded/i.test(textOf(error));
}

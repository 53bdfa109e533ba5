/** Something the user can mend. The message names the cause and the remedy, and is safe to show. */
export class UserError extends Error {
  constructor(
    message: string,
    /** The HTTP status that reports it. */
    readonly status: number = 400,
  ) {
    super(message);
    this.name = 'UserError';
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}

import { z } from 'zod';

/** Text that PostgreSQL can store: not empty, no NUL, no half of a surrogate pair. */
export function text(maxLength: number): z.ZodString {
  return z
    .string()
    .min(1)
    .max(maxLength)
    .refine((value) => !/[\0\p{Surrogate}]/u.test(value), 'must not hold a NUL character or broken Unicode');
}

/** The name of a dataset or channel, which stands in URLs as it is. */
export const nameSchema = z
  .string()
  .regex(
    /^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$/,
    'use up to 128 letters, digits, ".", "_" or "-", starting with a letter or digit',
  );

export const columnNameSchema = text(255);

function hintFor(instant: string): string {
  if (/T[\d:.]+ \d\d:\d\d$/.test(instant)) return '; in a URL, write the + of an offset as %2B';
  return /T\d\d:[\d:.]+$/.test(instant) ? '; add Z or an offset' : '';
}

/** An ISO 8601 instant, or a date, which means its midnight in UTC. */
export const instantSchema = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], {
    error: ({ input }) =>
      `must be an ISO 8601 instant such as 2007-01-08T00:00:00Z, or a date such as 2007-01-08${hintFor(String(input))}`,
  })
  .refine((value) => /^(?!0000)\d{4}-/.test(new Date(value).toJSON() ?? '0001-'), 'must fall in the years 1 to 9999');

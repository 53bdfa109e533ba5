import { z } from 'zod';
import { text } from './fields.js';

const table = {
  url: text(4096)
    .describe('Holds the credentials. Returned masked; send it back masked, or leave it out, to keep it.')
    .optional(),
  table: text(1024).optional(),
  query: text(100_000).optional(),
  lateWindows: z
    .int()
    .min(0)
    .max(10_000)
    .default(1)
    .describe('Checked windows that each run reads again, for late rows.'),
  timeoutMs: z.int().min(1).max(86_400_000).default(600_000),
};

export const sourceSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('upload') }),
  z.strictObject({ type: z.literal('files'), path: text(4096) }),
  z.strictObject({ type: z.literal('postgres'), ...table }),
  z.strictObject({ type: z.literal('spark'), ...table }),
]);

export type Source = z.infer<typeof sourceSchema>;

/** The URL without its password or token. */
export function maskSourceUrl(url: string): string {
  return url.replace(/(:\/\/[^:/@]*:).*@/, '$1***@').replace(/\b(password|token)=[^;&]*/gi, '$1=***');
}

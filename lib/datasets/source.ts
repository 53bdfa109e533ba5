import { z } from 'zod';
import { text } from './fields.js';

const tableFields = {
  url: text(8192)
    .describe('Holds the credentials. Returned masked; send it back masked, or leave it out, to keep it.')
    .optional(),
  table: text(1024).describe('A table or view, such as `sales.orders`.').optional(),
  query: text(100_000).describe('One SELECT statement, in place of `table`.').optional(),
  caCertificate: text(500_000)
    .regex(/-----BEGIN CERTIFICATE-----/, 'must be the text of a PEM certificate, not the path of a file')
    .describe("The authority that signed the server's TLS certificate, when it is not a public one.")
    .optional(),
  lateWindows: z
    .int()
    .min(0)
    .max(10_000)
    .default(2)
    .describe('How many of the latest windows already read each run reads again, for late rows.'),
  timeoutMs: z.int().min(1).max(86_400_000).default(600_000).describe('The longest that one query may take.'),
};

function tableSource<Type extends string>(type: Type) {
  return z
    .strictObject({ type: z.literal(type), ...tableFields })
    .refine(({ table, query }) => (table === undefined) !== (query === undefined), {
      path: ['table'],
      error: 'give either `table` or `query`, and not both',
    });
}

const filesSource = z.strictObject({
  type: z.literal('files'),
  path: text(4096).describe('A file, a folder or a glob under DRIFTLINE_FILE_ROOTS.'),
  settleSeconds: z
    .number()
    .min(0)
    .max(86_400)
    .default(2)
    .describe('A file counts as completely written once it has not changed for this long.'),
  keepDeleted: z
    .boolean()
    .default(false)
    .describe('Keeps the counts of a file that is deleted. For folders whose old files are cleared away.'),
});

export const sourceSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('upload') }),
  filesSource,
  tableSource('postgres'),
  tableSource('spark'),
]);

export type Source = z.infer<typeof sourceSchema>;
export type FilesSource = Extract<Source, { type: 'files' }>;
export type TableSource = Extract<Source, { type: 'postgres' | 'spark' }>;

/** Any other parameter may be a secret: Spark sends those it does not know as headers, such as an API key. */
const OPEN_PARAMETERS = new Set([
  'application_name',
  'channel_binding',
  'connect_timeout',
  'dbname',
  'host',
  'port',
  'ssl',
  'sslmode',
  'use_ssl',
  'user',
  'user_agent',
  'user_id',
]);

/** The URL without its password or token. Where a malformed URL leaves doubt, more is hidden rather than less. */
export function maskSourceUrl(url: string): string {
  const [, scheme, rest] = /^([a-z][a-z0-9+.-]*:\/\/)(.*)$/is.exec(url) ?? [];
  if (!scheme) return '***';
  const [opener, separator] = scheme.toLowerCase() === 'sc://' ? [';', ';'] : ['?', '&'];
  const cut = rest.includes(opener) ? rest.indexOf(opener) : rest.length;
  const [address, parameters] = [rest.slice(0, cut), rest.slice(cut + 1)];
  // An unescaped separator inside a password makes its first half look like the address.
  if (parameters.includes('@') && !/^[^@]*@[^@]*\/[^@]*$|^[^:@]*(:\d+)?\/[^@]*$/.test(address)) return `${scheme}***`;
  const masked = parameters.split(separator).map((parameter) => {
    const [name] = parameter.split('=');
    if (parameter === '' || OPEN_PARAMETERS.has(name)) return parameter;
    return parameter.includes('=') ? `${name}=***` : '***';
  });
  return scheme + address.replace(/:.*@/s, ':***@') + (cut < rest.length ? opener + masked.join(separator) : '');
}

import { z } from 'zod';
import { text } from './fields.js';
import { filesSourceSchema } from './files-source.js';
import { SQL_SOURCES, type SqlSourceType } from './sql-sources.js';

function tableSource(type: SqlSourceType) {
  const { title, example } = SQL_SOURCES[type];
  return z
    .strictObject({
      type: z.literal(type),
      url: text(8192)
        .meta({
          title: 'URL',
          description: 'Holds the credentials. Returned masked; send it back masked, or leave it out, to keep it.',
          examples: [example],
          format: 'password',
        })
        .optional(),
      table: text(1024).meta({ title: 'Table', description: 'A table or view, such as `sales.orders`.' }).optional(),
      query: text(100_000)
        .meta({ title: 'Query', description: 'One SELECT statement, in place of `table`.' })
        .optional(),
      caCertificate: text(500_000)
        .regex(/-----BEGIN CERTIFICATE-----/, 'must be the text of a PEM certificate, not the path of a file')
        .meta({
          title: 'Certificate authority',
          description: "The authority that signed the server's TLS certificate, when it is not a public one.",
        })
        .optional(),
      lateWindows: z.int().min(0).max(10_000).default(2).meta({
        title: 'Late windows',
        description: 'How many of the latest windows already read each run reads again, for late rows.',
      }),
      timeoutMs: z
        .int()
        .min(1)
        .max(86_400_000)
        .default(600_000)
        .meta({ title: 'Timeout in milliseconds', description: 'The longest that one query may take.' }),
    })
    .refine(({ table, query }) => (table === undefined) !== (query === undefined), {
      path: ['table'],
      error: 'give either `table` or `query`, and not both',
    })
    .meta({ title, description: `${title} counts the rows of a table or query, and sends only the counts.` });
}

export const sourceSchema = z.discriminatedUnion('type', [
  z
    .strictObject({ type: z.literal('upload') })
    .meta({ title: 'Uploads', description: 'Rows are sent to the API as files or JSON.' }),
  filesSourceSchema,
  ...(Object.keys(SQL_SOURCES) as SqlSourceType[]).map(tableSource),
]);

export type Source = z.infer<typeof sourceSchema>;
export type FilesSource = Extract<Source, { type: 'files' }>;
export type TableSource = Extract<Source, { type: SqlSourceType }>;

const ENTRIES = Object.values(SQL_SOURCES);
const OPEN_PARAMETERS = new Set(ENTRIES.flatMap(({ openParameters }) => openParameters));

/** The URL without its password or token. Where a malformed URL leaves doubt, more is hidden rather than less. */
export function maskSourceUrl(url: string): string {
  const [, scheme, rest] = /^([a-z][a-z0-9+.-]*:\/\/)(.*)$/is.exec(url) ?? [];
  if (!scheme) return '***';
  const own = ENTRIES.find(({ example }) => example.startsWith(scheme.toLowerCase()))?.separator;
  const [opener, separator] = [own ?? '?', own ?? '&'];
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

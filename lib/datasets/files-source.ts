import { z } from 'zod';
import { text } from './fields.js';

/** The bucket of an `s3://` path, and the key or pattern after it. Undefined for a path on disk. */
export function bucketPath(path: string): { bucket: string; key: string } | undefined {
  const [, bucket, key] = /^s3[an]?:\/\/([^/]*)\/*(.*)$/is.exec(path) ?? [];
  return bucket === undefined ? undefined : { bucket, key };
}

/** Wider than today's rule, since old buckets have capitals and underscores. */
const BUCKET_NAME = /^[a-z\d][\w.-]{1,253}[a-z\d]$/i;

export const REGION_NAME = /^[a-z\d][a-z\d-]{0,62}$/i;

const bucketFields = {
  endpoint: text(1024)
    .refine(
      (url) => /^https?:\/\/[^/?#@\\\s]+\/?$/i.test(url) && URL.canParse(url),
      'must be like https://host:9000, without a bucket, a user or a query',
    )
    .meta({
      title: 'Endpoint',
      description: 'For an `s3://` path: the address of an S3-compatible server. Leave it out for Amazon S3.',
      examples: ['https://minio.example.com:9000'],
    })
    .optional(),
  region: z
    .string()
    .regex(REGION_NAME, 'must be like eu-west-1')
    .meta({ title: 'Region', description: 'For an `s3://` path. Left out, it is asked of the server.' })
    .optional(),
  accessKeyId: z
    .string()
    .regex(/^[!-~]{1,256}$/, 'must be up to 256 ASCII characters without spaces')
    .meta({
      title: 'Access key ID',
      description: 'For an `s3://` path. Leave it out for a public bucket, or one in DRIFTLINE_S3_BUCKETS.',
    })
    .optional(),
  secretAccessKey: text(1024)
    .meta({
      title: 'Secret access key',
      description: 'For an `s3://` path. Returned masked; send it back masked, or leave it out, to keep it.',
      format: 'password',
    })
    .optional(),
  caCertificate: text(500_000)
    .regex(/-----BEGIN CERTIFICATE-----/, 'must be the text of a PEM certificate, not the path of a file')
    .meta({
      title: 'Certificate authority',
      description: "For an `s3://` path: who signed the endpoint's TLS certificate, when that is no public authority.",
    })
    .optional(),
  timeoutMs: z
    .int()
    .min(1)
    .max(86_400_000)
    .meta({
      title: 'Timeout in milliseconds',
      description: 'For an `s3://` path: the longest wait for an answer, or for its next bytes. 60000 by default.',
    })
    .optional(),
};

export const filesSourceSchema = z
  .strictObject({
    type: z.literal('files'),
    path: text(4096).meta({
      title: 'Path',
      description: 'A file, a folder or a glob, under DRIFTLINE_FILE_ROOTS or in a bucket.',
      examples: ['s3://bucket/orders/**/*.parquet', '/data/orders'],
    }),
    ...bucketFields,
    settleSeconds: z.number().min(0).max(86_400).default(2).meta({
      title: 'Settling time in seconds',
      description: 'A file on disk counts as completely written once it has not changed for this long.',
    }),
    extensions: z
      .array(
        z.string().regex(/^\w[\w.]{0,19}$/, 'must be the end of a name without its first dot, such as csv or csv.zst'),
      )
      .min(1)
      .max(50)
      .optional()
      .meta({
        title: 'Extensions',
        description: 'Where the path is a folder, only files whose names end so are read, also with .gz after that.',
      }),
    keepDeleted: z.boolean().default(false).meta({
      title: 'Keep deleted files',
      description: 'Keeps the counts of a file that is deleted. For folders whose old files are cleared away.',
    }),
  })
  .superRefine((source, context) => {
    const refuse = (field: string, message: string) => context.addIssue({ code: 'custom', path: [field], message });
    const place = bucketPath(source.path);
    if (place) {
      if (!BUCKET_NAME.test(place.bucket))
        refuse('path', 'must be like s3://bucket/orders, with the bucket named whole');
      if (source.secretAccessKey && !source.accessKeyId) refuse('accessKeyId', 'is required with secretAccessKey');
    } else if (/^[a-z][a-z\d+]+:\/\//i.test(source.path)) {
      refuse('path', 'must be a path on disk or an s3:// address. For another S3-compatible store, add its endpoint');
    } else {
      const stray = (Object.keys(bucketFields) as (keyof typeof bucketFields)[]).filter((name) => source[name]);
      for (const field of stray) refuse(field, 'is only for an s3:// path');
    }
  })
  .meta({ title: 'Files', description: 'A folder, or a bucket on Amazon S3 or a compatible server.' });

import { readFileSync, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { CreateBucketCommand, DeleteObjectCommand, ListBucketsCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { vi } from 'vitest';
import { newClient } from '../../lib/connectors/files/bucket/client.js';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { minioAt } from '../servers/minio.js';
import { startServer } from '../servers/programs.js';

/**
 * MinIO from conda-forge, with one empty bucket, until the test file ends. It needs micromamba.
 * `source('orders/*.csv')` is a `files` source in that bucket.
 */
export async function startBucket({ name = 'lake', region = undefined } = {}) {
  const port = await tryPort();
  const { program, args, env, connection } = minioAt(port, region);
  const { stop } = await startServer(program, args, port, { env });
  const client = newClient({ ...connection, region });
  await vi.waitFor(() => client.send(new ListBucketsCommand()), { timeout: 60_000 });
  await client.send(new CreateBucketCommand({ Bucket: name }));

  const put = (Key: string, Body) => client.send(new PutObjectCommand({ Bucket: name, Key, Body: Buffer.from(Body) }));
  return {
    name,
    ...connection,
    client,
    stop,
    put,
    remove: (Key: string) => client.send(new DeleteObjectCommand({ Bucket: name, Key })),
    /** Copies every file below `folder` to below `prefix`. */
    async putFolder(prefix: string, folder: string) {
      for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
        const path = join(entry.parentPath, entry.name);
        if (entry.isFile()) await put(`${prefix}/${relative(folder, path)}`, readFileSync(path));
      }
    },
    source: (path: string, settings = {}) => ({
      type: 'files',
      path: `s3://${name}/${path}`,
      ...connection,
      ...settings,
    }),
  };
}

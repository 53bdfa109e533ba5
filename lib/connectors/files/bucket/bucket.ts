import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { unescape } from 'node:querystring';
import { GetObjectCommand, ListObjectsV2Command, type S3Client } from '@aws-sdk/client-s3';
import type { FilesSource } from '../../../datasets/source.js';
import { UserError } from '../../../platform/errors.js';
import type { PullContext } from '../../pull-source.js';
import { type Connection, clientFor } from './client.js';
import { cutShort, explain, regionIn, serverName, statusOf } from './faults.js';

const TIMEOUT_MS = 60_000;

/** Lets the socket run ahead of the disk, and joins its small chunks into few writes. */
const WRITE_BUFFER_BYTES = 4 * 2 ** 20;

export interface StoredObject {
  key: string;
  size: number;
  modifiedAt: number;
  etag: string;
}

export interface PageRequest {
  prefix: string;
  /** Leaves out what lies in folders below the prefix. */
  shallow?: boolean;
  most?: number;
  after?: string;
  /** A listing that the credentials may not see counts as empty. */
  optional?: boolean;
}

/** The two calls that are made of S3. Their faults are thrown as advice. */
export interface Bucket {
  name: string;
  page(request: PageRequest): Promise<{ objects: StoredObject[]; next?: string }>;
  /** False when the object has been replaced or deleted since it was listed. */
  download(object: StoredObject, path: string): Promise<boolean>;
}

function connectionOf({ source, s3Buckets }: PullContext<FilesSource>, bucket: string): Connection {
  const { endpoint, region, accessKeyId, secretAccessKey, caCertificate } = source;
  // The service's credentials go only to the endpoint that its operator chose.
  if (!accessKeyId && !endpoint && s3Buckets.includes(bucket)) return { asService: true, region };
  return { endpoint, region, accessKeyId, secretAccessKey, caCertificate };
}

const bare = (etag = ''): string => etag.replace(/^W\/|"/g, '');

/** `heard` restarts the timeout. */
type Call<T> = (client: S3Client, abortSignal: AbortSignal, heard: () => void) => Promise<T>;

export function openBucket(context: PullContext<FilesSource>, name: string): Bucket {
  const connection = connectionOf(context, name);
  const { timeoutMs = TIMEOUT_MS } = context.source;

  async function call<T>(send: Call<T>, region?: string): Promise<T> {
    context.signal?.throwIfAborted();
    const client = clientFor(name, connection, region);
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, timeoutMs);
    context.signal?.addEventListener('abort', abort);
    try {
      return await send(client, stop.signal, () => void timer.refresh());
    } catch (error) {
      context.signal?.throwIfAborted();
      if (stop.signal.aborted) {
        throw new UserError(
          `${serverName(connection)} gave no answer for ${timeoutMs} ms. Check source.endpoint and the network, or raise source.timeoutMs.`,
        );
      }
      const named = regionIn(error);
      if (named && !region && named !== (await client.config.region())) return await call(send, named);
      throw error;
    } finally {
      clearTimeout(timer);
      context.signal?.removeEventListener('abort', abort);
    }
  }

  async function page({ prefix, shallow, most, after, optional }: PageRequest): ReturnType<Bucket['page']> {
    const command = new ListObjectsV2Command({
      Bucket: name,
      Prefix: prefix,
      Delimiter: shallow ? '/' : undefined,
      MaxKeys: most,
      ContinuationToken: after,
      // XML cannot carry every character that a key may have.
      EncodingType: 'url',
    });
    const answer = await call((client, abortSignal) => client.send(command, { abortSignal })).catch((error) => {
      if (optional && statusOf(error) === 403) return undefined;
      throw explain(error, name, connection);
    });
    if (!answer) return { objects: [] };
    const next = answer.IsTruncated ? answer.NextContinuationToken : undefined;
    // Half a listing would pass for deleted objects, and a web page for an empty bucket.
    if (answer.IsTruncated === undefined || (answer.IsTruncated && (!next || next === after))) {
      throw new UserError(
        `${serverName(connection)} did not answer with a whole listing. Check that source.endpoint is the address of its S3 API.`,
      );
    }
    const objects = (answer.Contents ?? []).map(({ Key = '', Size = 0, LastModified, ETag }) => ({
      key: answer.EncodingType === 'url' ? unescape(Key.replaceAll('+', ' ')) : Key,
      size: Size,
      modifiedAt: LastModified?.getTime() ?? 0,
      etag: bare(ETag),
    }));
    return { objects, next };
  }

  function download({ key, size, etag }: StoredObject, path: string): Promise<boolean> {
    const command = new GetObjectCommand({ Bucket: name, Key: key, IfMatch: etag ? `"${etag}"` : undefined });
    return call(async (client, abortSignal, heard) => {
      const answer = await client.send(command, { abortSignal });
      const body = answer.Body as Readable;
      // Not every server heeds If-Match.
      if (bare(answer.ETag ?? etag) !== etag || (answer.ContentLength ?? size) !== size) {
        body.destroy();
        return false;
      }
      const file = createWriteStream(path, { mode: 0o600, highWaterMark: WRITE_BUFFER_BYTES });
      const copying = pipeline(body, file, { signal: abortSignal });
      body.on('data', heard);
      await copying;
      if (file.bytesWritten !== size) throw cutShort(connection);
      return true;
    }).catch((error: Error) => {
      if (statusOf(error) === 412 || error.name === 'NoSuchKey') return false;
      throw explain(error, name, connection);
    });
  }

  return { name, page, download };
}

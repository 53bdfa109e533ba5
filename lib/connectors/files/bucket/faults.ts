import { REGION_NAME } from '../../../datasets/files-source.js';
import { UserError } from '../../../platform/errors.js';
import { type Connection, MOST_ATTEMPTS } from './client.js';

/** What the SDK, a socket or a stream may put on an error. */
interface Failure {
  name?: string;
  code?: string;
  Code?: string;
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { statusCode?: number; headers?: Record<string, string> };
}

export function statusOf(error: unknown): number | undefined {
  const { $metadata, $response } = error as Failure;
  return $metadata?.httpStatusCode ?? $response?.statusCode;
}

/** The bucket's region, where the refusal names it. */
export function regionIn(error: unknown): string | undefined {
  const { Region, $response } = error as Failure;
  const region = Region ?? $response?.headers?.['x-amz-bucket-region'];
  return region !== undefined && REGION_NAME.test(region) ? region : undefined;
}

export const serverName = ({ endpoint }: Connection): string => (endpoint ? new URL(endpoint).host : 'S3');

function denial(bucket: string, { accessKeyId, asService }: Connection): string {
  if (!accessKeyId && !asService) {
    return `The bucket "${bucket}" is not public, or does not exist. Give source.accessKeyId and source.secretAccessKey, or list it in DRIFTLINE_S3_BUCKETS to use the service's own AWS credentials.`;
  }
  const who = asService ? "The service's own AWS credentials" : 'This access key';
  return `${who} may not read the bucket "${bucket}". Allow s3:ListBucket and s3:GetObject, and kms:Decrypt if its objects need it.`;
}

/** A server's own words are not passed on, since they can repeat what it was sent. */
function refusal(failure: Failure, status: number, bucket: string, connection: Connection): string {
  const server = serverName(connection);
  const field = (name: string) => (connection.asService ? "The service's own AWS credentials" : `source.${name}`);
  const code = failure.Code !== undefined && /^\w{1,60}$/.test(failure.Code) ? failure.Code : '';
  switch (code) {
    case 'NoSuchBucket':
      return `source.path: ${server} has no bucket "${bucket}". Check its name, and source.endpoint.`;
    case 'InvalidAccessKeyId':
      return `${field('accessKeyId')}: ${server} does not know this access key. Check it, and source.endpoint.`;
    case 'SignatureDoesNotMatch':
      return `${field('secretAccessKey')}: ${server} refused the signature. Send the secret that belongs to the access key.`;
    case 'RequestTimeTooSkewed':
      return `${server} refused the request's time. Correct the clock of the machine that Driftline runs on.`;
    case 'InvalidObjectState':
      return 'The object is in an archive storage class. Restore it, or narrow source.path to leave it out.';
  }
  const answer = `HTTP ${status}${code ? ` (${code})` : ''}`;
  if (status === 401 || status === 403) return denial(bucket, connection);
  if (status === 429 || code === 'SlowDown') {
    return `${server} still throttled after up to ${MOST_ATTEMPTS} attempts. The next run tries again; if it lasts, lower DRIFTLINE_WORKER_CONCURRENCY.`;
  }
  if (status >= 500) return `${server} failed with ${answer}. Check that it is healthy; the next run tries again.`;
  return `${server} answered ${answer}. Check that source.endpoint is the address of its S3 API, and source.region.`;
}

const CUT = ['ECONNRESET', 'EPIPE', 'ERR_STREAM_PREMATURE_CLOSE'];
const UNREACHED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH', 'ETIMEDOUT'];

export function cutShort(connection: Connection): UserError {
  return new UserError(
    `The connection to ${serverName(connection)} was cut before the answer was complete. Check the network and any proxy in between; the next run tries again.`,
  );
}

/** The error as advice, or as it is when the bucket is not to blame, as with a full disk. */
export function explain(error: unknown, bucket: string, connection: Connection): unknown {
  if (error instanceof UserError) return error;
  const failure = error as Failure;
  const { name, code = '' } = failure;
  const [server, status] = [serverName(connection), statusOf(error)];
  if (name === 'CredentialsProviderError') {
    return new UserError(
      `"${bucket}" is in DRIFTLINE_S3_BUCKETS, but the service has no AWS credentials. Give it a role or AWS_ACCESS_KEY_ID, or give the source keys of its own.`,
    );
  }
  if (CUT.includes(code)) return cutShort(connection);
  if (status) return new UserError(refusal(failure, status, bucket, connection));
  if (UNREACHED.includes(code) || name === 'TimeoutError') {
    return new UserError(
      `${server} cannot be reached (${code || 'no answer'}). Check source.endpoint, that the server is up, and the firewall.`,
    );
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return new UserError(
      `The TLS certificate of ${server} was not accepted (${code}). Use the name that it was made for, and give a private authority in source.caCertificate.`,
    );
  }
  if (/^(EPROTO$|ERR_SSL_|HPE_)/.test(code)) {
    return new UserError(`source.endpoint: ${server} does not speak this protocol. Check the port, and http or https.`);
  }
  return error;
}

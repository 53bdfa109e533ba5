import { Agent } from 'node:https';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { LRUCache } from 'lru-cache';
import type { FilesSource } from '../../../datasets/source.js';

/** On Node 20 the SDK would print a notice about its later releases into the log. */
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

export type Connection = Pick<
  FilesSource,
  'endpoint' | 'region' | 'accessKeyId' | 'secretAccessKey' | 'caCertificate'
> & {
  /** The SDK finds the credentials and the endpoint in the service's environment. */
  asService?: boolean;
};

/** With the SDK's backoff, this many outlast several seconds of throttling. */
export const MOST_ATTEMPTS = 6;

const CONNECT_MS = 10_000;

/** Amazon answers for any bucket here, if only to name its region. */
const FIRST_REGION = 'us-east-1';

/** For each of these that is not given, the SDK reads `AWS_*` variables and `~/.aws`, or asks the metadata service. */
const NOTHING_AMBIENT = {
  authSchemePreference: [],
  defaultsMode: 'legacy',
  disableClockSkewCorrection: false,
  disableS3ExpressSessionAuth: true,
  ignoreConfiguredEndpointUrls: true,
  requestChecksumCalculation: 'WHEN_REQUIRED',
  responseChecksumValidation: 'WHEN_REQUIRED',
  sigv4aSigningRegionSet: [],
  useArnRegion: false,
  useDualstackEndpoint: false,
  useFipsEndpoint: false,
  userAgentAppId: 'driftline',
} satisfies S3ClientConfig;

function identityOf({ asService, accessKeyId, secretAccessKey, region }: Connection): S3ClientConfig {
  const { AWS_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  if (asService) {
    return {
      region: region ?? (AWS_REGION || FIRST_REGION),
      forcePathStyle: !!(AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL),
    };
  }
  const own = { ...NOTHING_AMBIENT, region: region ?? FIRST_REGION };
  if (accessKeyId && secretAccessKey) return { ...own, credentials: { accessKeyId, secretAccessKey } };
  const unsigned = { sign: <Request>(request: Request) => Promise.resolve(request) };
  return { ...own, credentials: { accessKeyId: '', secretAccessKey: '' }, signer: unsigned };
}

export function newClient(connection: Connection): S3Client {
  const { endpoint, caCertificate: ca } = connection;
  return new S3Client({
    ...identityOf(connection),
    ...(endpoint && { endpoint, forcePathStyle: true }),
    retryMode: 'standard',
    maxAttempts: MOST_ATTEMPTS,
    requestHandler: { connectionTimeout: CONNECT_MS, httpsAgent: new Agent({ keepAlive: true, ca }) },
  });
}

/** Each object is a job of its own, so clients are kept between jobs for their open connections and their region. */
const clients = new LRUCache<string, S3Client>({ max: 100 });

/** The client for a bucket. With `region`, which the server has named, it replaces the one that was kept. */
export function clientFor(bucket: string, connection: Connection, region?: string): S3Client {
  const key = JSON.stringify([bucket, connection]);
  const client = (!region && clients.get(key)) || newClient({ ...connection, region: region ?? connection.region });
  clients.set(key, client);
  return client;
}

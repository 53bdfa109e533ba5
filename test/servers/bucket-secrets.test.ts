import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PutBucketPolicyCommand } from '@aws-sdk/client-s3';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { asCsv } from '../conformance/tables.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { startBucket } from '../support/bucket.js';
import { startDriftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { freshDatabase, query } from '../support/database.js';
import { clientFor, testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';
import { relayTo } from './bucket-relay.js';

const bucket = await startBucket();
const relay = await relayTo(bucket.endpoint);
for (const folder of ['orders', 'public']) await bucket.put(`${folder}/a.csv`, asCsv(weeksOfRows(0)));
const withoutKeys = { accessKeyId: undefined, secretAccessKey: undefined };

beforeEach(() => void relay.reset());

test('the secret is encrypted, masked, and kept for the same key and endpoint alone', async () => {
  const { log, logged } = recordingLog();
  const service = await testService({ log });
  const name = await weekly(service, { source: bucket.source('orders', { endpoint: relay.endpoint }) });
  const path = `/v1/datasets/${name}`;
  const { source } = await service.get(path);
  expect(source).toMatchObject({ accessKeyId: bucket.accessKeyId, secretAccessKey: '***' });

  relay.reset();
  await service.patch(path, { source, minRows: 5 });
  await service.patch(path, { source: { secretAccessKey: null } });
  expect(relay.requests).toEqual([]);
  const problem = async (change) => (await service.send('PATCH', path, { source: change })).body.detail;
  expect(await problem({ endpoint: bucket.endpoint })).toMatch(/not used with another endpoint/);
  expect(await problem({ accessKeyId: 'another' })).toMatch(/none is stored for this accessKeyId/);
  expect(await problem({ secretAccessKey: 'wrong' })).toMatch(/refused the signature/);
  const trial = await service.post('/v1/sources/test', { name, source });
  expect(trial).toMatchObject({ preview: { names: ['t', 'x'] } });

  await service.run(name);
  expect(await windowRows(service, name)).toEqual({ 0: 50 });
  const stored = await query(service.config.databaseUrl, 'SELECT * FROM datasets, run_tasks');
  expect(JSON.stringify([stored, await service.list('/v1/datasets'), logged()])).not.toContain(bucket.secretAccessKey);
});

describe("the service's own credentials", () => {
  /** A service whose whole AWS environment is made here. `touched` is what it has loaded or read by its end. */
  async function serviceWith(settings) {
    const home = scratchFolder();
    const spy = join(home, 'spy.cjs');
    writeFileSync(
      spy,
      `const { promises } = require('node:fs'), { readFile } = promises, read = [];
       promises.readFile = (path, ...rest) => (read.push(String(path)), readFile(path, ...rest));
       process.on('exit', () => console.error([...read, ...Object.keys(require.cache)].join('\\n')));`,
    );
    const env = {
      ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (/^AWS_/.test(name) ? [[name]] : []))),
      HOME: home,
      NODE_OPTIONS: `--require ${spy}`,
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_CONFIG_FILE: join(home, 'aws-config'),
      AWS_SHARED_CREDENTIALS_FILE: join(home, 'aws-credentials'),
      AWS_ACCESS_KEY_ID: bucket.accessKeyId,
      AWS_SECRET_ACCESS_KEY: bucket.secretAccessKey,
      AWS_ENDPOINT_URL_S3: relay.endpoint,
      DATABASE_URL: await freshDatabase(),
      DRIFTLINE_API_KEY: 'key',
      DRIFTLINE_SECRET_KEY: 'secret',
      PORT: '0',
      ...settings,
    };
    const program = startDriftline(['serve'], { env });
    onTestFinished(() => program.stop().then(() => {}));
    const address = await program.address();
    return { ...clientFor(() => address, 'key'), touched: async () => (await program.stop()).stderr };
  }

  test('are used for a listed bucket, and never sent to an endpoint that a source names', async () => {
    const service = await serviceWith({ DRIFTLINE_S3_BUCKETS: 'pond, lake' });
    const name = await weekly(service, { source: { type: 'files', path: 's3://lake/orders' } });
    await service.run(name);
    expect(await windowRows(service, name)).toMatchObject({ 0: 50 });

    relay.reset();
    const source = bucket.source('orders', { ...withoutKeys, endpoint: relay.endpoint });
    expect(await refusal(service, { source })).toMatch(/not public/);
    expect(relay.requests.map(({ authorization }) => authorization)).toEqual([undefined]);
    expect(await service.touched()).toContain('aws-config');
  });

  test('are not looked for otherwise: a public folder is read unsigned', async () => {
    const anyone = { Effect: 'Allow', Principal: '*' };
    const Statement = [
      { ...anyone, Action: 's3:GetObject', Resource: 'arn:aws:s3:::lake/public/*' },
      {
        ...anyone,
        Action: 's3:ListBucket',
        Resource: 'arn:aws:s3:::lake',
        Condition: { StringLike: { 's3:prefix': 'public/*' } },
      },
    ];
    const Policy = JSON.stringify({ Version: '2012-10-17', Statement });
    await bucket.client.send(new PutBucketPolicyCommand({ Bucket: 'lake', Policy }));
    const service = await serviceWith({});
    for (const source of [bucket.source('public', withoutKeys), bucket.source('orders')]) {
      const name = await weekly(service, { source });
      await service.run(name);
      expect(await windowRows(service, name)).toMatchObject({ 0: 50 });
    }
    expect(await refusal(service, { source: bucket.source('orders', withoutKeys) })).toMatch(/DRIFTLINE_S3_BUCKETS/);
    const touched = await service.touched();
    expect(touched).toContain('@aws-sdk');
    expect(touched).not.toMatch(/aws-config|aws-credentials/);
  });

  test('a folder does not load the SDK', async () => {
    const root = scratchFolder();
    writeFileSync(join(root, 'a.csv'), asCsv(weeksOfRows(0)));
    const service = await serviceWith({ DRIFTLINE_FILE_ROOTS: root });
    await service.run(await weekly(service, { source: { type: 'files', path: root, settleSeconds: 0 } }));
    const touched = await service.touched();
    expect(touched).toContain('fastify');
    expect(touched).not.toContain('@aws-sdk');
  });
});

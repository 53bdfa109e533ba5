import { expect, test } from 'vitest';
import { checkRedis } from '../../lib/platform/server-checks.js';
import { driftingDataset } from '../support/drifting.js';
import { testService, until } from '../support/service.js';
import { redisCli, startClusterNode, startRedis } from './programs.js';

const PASSWORD = 'cluster-password';
const urlOf = (port: number) => `redis://:${PASSWORD}@127.0.0.1:${port}`;

test('a cluster works, whichever node REDIS_URL names', async () => {
  const ports = [await startClusterNode(PASSWORD), await startClusterNode(PASSWORD), await startClusterNode(PASSWORD)];
  await expect(testService({ redisUrl: urlOf(ports[0]) })).rejects.toThrow(/cluster in REDIS_URL is down/);

  redisCli(PASSWORD, '--cluster', 'create', ...ports.map((port) => `127.0.0.1:${port}`), '--cluster-yes');
  await until(() => ports.every((port) => redisCli(PASSWORD, '-p', port, 'cluster', 'info').includes('state:ok')));
  const api = await testService({ redisUrl: urlOf(ports[0]), roles: ['api'] });
  const worker = await testService({
    redisUrl: urlOf(ports[1]),
    roles: ['worker'],
    databaseUrl: api.config.databaseUrl,
  });
  await driftingDataset(api, 'orders');
  expect(await api.alerts('orders')).toMatchObject([{ status: 'firing' }]);
  expect(await api.get('/readyz')).toEqual({ status: 'ok' });
  expect(ports.filter((port) => Number(redisCli(PASSWORD, '-p', port, 'dbsize')) > 0)).toHaveLength(1);
  await Promise.all([api.close(), worker.close()]);
});

test('a Redis that is too old is refused, going by what it says of itself', async () => {
  const info = redisCli(PASSWORD, '-p', await startRedis(['--requirepass', PASSWORD]), 'info');
  const saying = (version: string) => () => checkRedis(info.replace(/(?<=redis_version:)\S+/, version));
  expect(saying('4.0.14')).toThrow('is Redis 4.0.14, and Driftline needs 5 or later');
  expect(saying('5.0.0')).not.toThrow();
  expect(saying('10.0.1')).not.toThrow();
});

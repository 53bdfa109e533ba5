import { afterEach, describe, expect, test, vi } from 'vitest';
import { readSettings } from '../../lib/platform/config.js';
import { openInstance } from '../../lib/platform/instance.js';
import { migrate } from '../../lib/platform/migrate.js';
import { recordingLog } from '../connectors/probes.js';
import { scratchFolder } from '../support/config.js';
import { freshDatabase, query } from '../support/database.js';
import { driftingDataset } from '../support/drifting.js';
import { testService } from '../support/service.js';
import { certificate, condaPrograms, startRedis, startVersion } from './programs.js';

const [own, foreign] = [certificate(), certificate()];
const server = await startVersion(13, { ssl: 'on', ssl_cert_file: own.cert, ssl_key_file: own.key });
const byName = server.url.replace('127.0.0.1', 'localhost');

describe('versions', () => {
  test('PostgreSQL 13 works, alone and with Redis 6.2', async () => {
    await migrate(server.url);
    const port = await startRedis([], `${condaPrograms('redis-server=6.2')}/redis-server`);
    for (const [name, redisUrl] of [['alone'], ['with-redis', `redis://127.0.0.1:${port}`]]) {
      const service = await testService({ databaseUrl: `${server.url}?sslmode=require`, redisUrl });
      await driftingDataset(service, name);
      expect(await service.alerts(name)).toMatchObject([{ status: 'firing' }]);
      expect(await service.results(name, { metric: 'ks', status: 'drift' })).toMatchObject([{ value: 0.5 }]);
      await service.close();
    }
  });

  test('PostgreSQL 12 is refused before anything is written', async () => {
    const { url } = await startVersion(12);
    await expect(migrate(url)).rejects.toThrow('is PostgreSQL 12, and Driftline needs 13 or later');
    expect(await query(url, "SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  });
});

describe('sslmode in DATABASE_URL', () => {
  const encrypted = async (url: string) =>
    (await query(url, 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()'))[0].ssl;
  afterEach(() => void vi.unstubAllEnvs());

  test.each([
    ['', true],
    ['sslmode=disable', false],
    ['sslmode=prefer', true],
    ['sslmode=require', true],
    ['sslmode=no-verify', true],
    ['sslmode=require&uselibpqcompat=true', true],
    ['sslmode=require&sslrootcert=OWN', true],
    ['sslmode=verify-ca&sslrootcert=OWN', true],
  ])('"%s" connects', async (parameters, tls) => {
    expect(await encrypted(`${server.url}?${parameters.replace('OWN', own.cert)}`)).toBe(tls);
  });

  test.each([
    ['sslmode=verify-full', /self-signed certificate.*Check sslmode and sslrootcert/],
    ['ssl=true', /self-signed/],
    ['sslrootcert=system', /self-signed/],
    ['sslmode=require&sslrootcert=FOREIGN', /self-signed/],
    ['sslmode=verify-full&sslrootcert=OWN', /does not match/],
    ['sslmode=verify-full&sslrootcert=/no/such/file', /DATABASE_URL cannot be used.*no such file/],
    ['sslmode=required', /unknown sslmode/],
  ])('"%s" is refused', async (parameters, message) => {
    const url = `${server.url}?${parameters.replace('OWN', own.cert).replace('FOREIGN', foreign.cert)}`;
    await expect(encrypted(url)).rejects.toThrow(message);
  });

  test('PGSSLMODE stands in when the URL has none', async () => {
    vi.stubEnv('PGSSLMODE', 'disable');
    expect([await encrypted(server.url), await encrypted(`${server.url}?sslmode=require`)]).toEqual([false, true]);
  });

  test('only prefer and allow fall back on a plain connection', async () => {
    const plain = await freshDatabase();
    expect(await encrypted(`${plain}?sslmode=prefer`)).toBe(false);
    await expect(encrypted(`${plain}?sslmode=require`)).rejects.toThrow(/does not support SSL/);
    await server.admit('hostnossl');
    expect(await encrypted(`${server.url}?sslmode=allow`)).toBe(false);
    await expect(encrypted(`${server.url}?sslmode=require`)).rejects.toThrow(/pg_hba/);
    await server.admit('hostssl');
    expect(await encrypted(`${server.url}?sslmode=allow`)).toBe(true);
  });

  test.each([
    ['sslmode=require', true],
    ['sslmode=verify-full&sslrootcert=OWN', false],
  ])('with "%s", the log tells whether the certificate went unverified', async (parameters, warned) => {
    const { log, logged } = recordingLog();
    const keys = { DRIFTLINE_API_KEY: 'a', DRIFTLINE_SECRET_KEY: 'b', DRIFTLINE_DATA_DIR: scratchFolder() };
    const settings = readSettings({ ...keys, DATABASE_URL: `${byName}?${parameters.replace('OWN', own.cert)}` });
    await (await openInstance(settings, log)).close();
    expect(logged().includes('certificate is not verified')).toBe(warned);
  });
});

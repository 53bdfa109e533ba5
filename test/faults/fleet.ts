import { join } from 'node:path';
import { readPidFile } from '../../lib/platform/embedded/postmaster.js';
import { startPostgres, tryPort } from '../../lib/platform/embedded/server.js';
import { startDriftline, startProgram } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { query } from '../support/database.js';
import { clientFor } from '../support/service.js';

export const SEED = Number(process.env.FAULT_SEED ?? 20_240_101);
export const KILLS = Number(process.env.FAULT_ROUNDS ?? 100);

export const KEY = 'admin-key-of-the-fault-suite';
export const WORKERS = ['worker-1', 'worker-2'];

export const SETTINGS = {
  PORT: '0',
  DRIFTLINE_API_KEY: KEY,
  DRIFTLINE_SECRET_KEY: 'secret-key-of-the-fault-suite',
  DRIFTLINE_PUBLIC_URL: 'http://driftline.test',
  DRIFTLINE_ALLOW_HOSTS: '127.0.0.1',
  DRIFTLINE_LOG_LEVEL: 'warn',
};

async function startRedis(port: number) {
  const redis = startProgram('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  await redis.prints(/Ready to accept connections/);
  return redis;
}

/** The named processes ("api", "worker-1", …) on servers of their own, any of which can be killed and replaced. */
export async function startFleet(names: string[], backend: 'postgres' | 'redis', settings = {}) {
  const [cluster, dataDir] = [join(scratchFolder(), 'postgres'), scratchFolder()];
  let postgres = await startPostgres(cluster);
  const redisPort = backend === 'redis' && (await tryPort());
  let redis = redisPort && (await startRedis(redisPort));
  const processes = new Map();
  /** The output of each process that ended unasked. */
  const crashes: string[] = [];
  let address;

  async function start(name: string) {
    const env = {
      ...SETTINGS,
      ...settings,
      DRIFTLINE_DATA_DIR: dataDir,
      // The name shows in PostgreSQL which process holds a lock.
      DATABASE_URL: `${postgres.url}?application_name=${name}`,
      REDIS_URL: redisPort ? `redis://127.0.0.1:${redisPort}` : '',
    };
    const program = startDriftline([name.split('-')[0]], { env });
    processes.set(name, program);
    void program.ended.then(({ stdout, stderr }) => {
      if (processes.get(name) === program) crashes.push(`${name}: ${stdout.slice(-1500)}${stderr}`);
    });
    if (name === 'api') address = await program.address();
    else await program.prints(/worker is running/);
  }

  async function kill(name: string) {
    const program = processes.get(name);
    processes.delete(name);
    await program?.stop('SIGKILL');
  }

  async function close() {
    await Promise.all([...processes.keys()].map(kill));
    await Promise.all([postgres.stop(), redis && redis.stop('SIGKILL')]);
  }

  await Promise.all(names.map(start)).catch((error) => close().then(() => Promise.reject(error)));
  return {
    ...clientFor(() => address, KEY),
    backend,
    dataDir,
    crashes,
    close,
    sql: (text: string, values?) => query(postgres.url, text, values),
    databaseUrl: postgres.url,
    async killAndReplace(victims: string[]) {
      await Promise.all(victims.map(kill));
      await Promise.all(victims.map(start));
    },
    async restartPostgres(how: 'stop' | 'kill') {
      if (how === 'stop') await postgres.stop();
      else process.kill(readPidFile(cluster).pid, 'SIGKILL');
      await postgres.exited;
      postgres = await startPostgres(cluster, { port: postgres.port });
    },
    async restartRedisEmpty() {
      await redis.stop('SIGKILL');
      redis = await startRedis(redisPort);
    },
  };
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { asCsv, tableOf } from '../conformance/tables.js';
import { startDriftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';
import { week } from '../support/weeks.js';

const FILES = 200;

/** Each file has rows in four of twenty weeks, so that workers meet in the same windows. */
function writeFiles(root: string) {
  for (let file = 0; file < FILES; file++) {
    const table = tableOf(200, {
      t: ['timestamptz', (n) => week((file + (n % 4)) % 20)],
      exact: ['float8', (n) => ((n * file) % 97) + (file % 20 > 10 ? 40 : 0)],
      summarised: ['float8', (n) => Math.sin(n + 200 * file)],
      kind: ['text', (n) => `kind-${(n + file) % 7}`],
    });
    writeFileSync(join(root, `${file}.csv`), asCsv(table));
  }
}

async function backfill(service) {
  await service.register({
    name: 'backfill',
    source: { type: 'files', path: '*.csv', settleSeconds: 0 },
    time: { columns: ['t'] },
    columns: [
      { name: 'exact', type: 'numeric', thresholds: { ks: 0.05 } },
      { name: 'summarised', type: 'numeric' },
      { name: 'kind', type: 'categorical' },
    ],
    exactLimit: 256,
    paused: true,
  });
  const { pieces } = await service.run('backfill');
  const alerts = (await service.alerts('backfill')).map(({ column, windowStart, status }) => [
    column,
    windowStart,
    status,
  ]);
  return { pieces, results: await service.results('backfill'), alerts: alerts.sort() };
}

async function startWorker({ databaseUrl, redisUrl, apiKey, secretKey, fileRoots }) {
  const env = {
    DATABASE_URL: databaseUrl,
    REDIS_URL: redisUrl,
    DRIFTLINE_API_KEY: apiKey,
    DRIFTLINE_SECRET_KEY: secretKey,
    DRIFTLINE_FILE_ROOTS: fileRoots.join(),
    DRIFTLINE_LOG_LEVEL: 'debug',
    PORT: '0',
  };
  const worker = startDriftline(['worker'], { env });
  onTestFinished(() => worker.stop());
  await worker.prints(/running/);
  return worker;
}

test.runIf(process.env.TEST_REDIS_URL)(
  'three worker processes on Redis share a backfill of 200 files, and give the results of one',
  { timeout: 600_000 },
  async () => {
    const root = scratchFolder();
    writeFiles(root);
    const alone = await backfill(await testService({ fileRoots: [root] }));
    expect(alone.pieces).toEqual({ done: FILES, total: FILES });
    expect(alone.alerts).not.toEqual([]);
    expect(alone.results.some(({ exact }) => !exact)).toBe(true);

    const api = await testService({ fileRoots: [root], roles: ['api'] });
    const workers = await Promise.all([1, 2, 3].map(() => startWorker(api.config)));
    expect(await backfill(api)).toEqual(alone);

    const outputs = await Promise.all(workers.map((worker) => worker.stop()));
    const shares = outputs.map(({ stdout, stderr }) => (stdout + stderr).split('piece stored').length - 1);
    expect(shares[0] + shares[1] + shares[2]).toBe(FILES);
    expect(Math.min(...shares)).toBeGreaterThan(0);
  },
);

// A first run over a bucket on loopback, against one over the same files in a folder: `npm run bench:bucket -- [ROUNDS]`.
// Fails when the results differ, or the bucket is too slow. Needs micromamba, for MinIO.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { newClient } from '../dist/lib/connectors/files/bucket/client.js';
import { tryPort } from '../dist/lib/platform/embedded/server.js';
import { minioAt } from '../test/servers/minio.js';
import { cacheFolder, columnsOf, duckdb, generated, quoted, DAY_MS } from './speed/data.js';
import { during, startProgram } from './speed/program.js';
import { startService } from './speed/service.js';
import { median, secondsOf } from './speed/timing.js';

const MOST_RATIO = 1.5;
const ROUNDS = Number(process.argv[2] ?? 5);
const START_MS = 60_000;
const BUCKET = 'lake';

/** Each day is one file. */
const TABLES = [
  { format: 'parquet', days: 20, rowsADay: 50_000 },
  { format: 'csv', days: 20, rowsADay: 50_000 },
  { format: 'parquet', days: 100, rowsADay: 1000 },
];

async function startMinio(cwd) {
  const { program, args, env, connection } = minioAt(await tryPort());
  const server = startProgram('MinIO', program, args, { cwd, env: { ...env, HOME: cwd } });
  const client = newClient(connection);
  for (const end = Date.now() + START_MS; ; await sleep(200)) {
    try {
      await client.send(new CreateBucketCommand({ Bucket: BUCKET }));
      return { ...server, connection, client };
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

async function writeTable(folder, { client }, name, { format, days, rowsADay }) {
  const columns = columnsOf({ rounded: 7, category: 3 });
  const all = await generated({ columns, rowsAWindow: rowsADay, windows: days, windowMs: DAY_MS, format: 'parquet' });
  mkdirSync(folder);
  await duckdb(
    `COPY (SELECT *, time::DATE AS day FROM ${quoted(all)}) TO ${quoted(folder)} (FORMAT ${format}, PARTITION_BY day)`,
  );
  for (const key of readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(format))) {
    const Body = readFileSync(join(folder, key));
    await client.send(new PutObjectCommand({ Bucket: BUCKET, Key: `${name}/${key}`, Body }));
  }
}

/** Seconds for each source's runs, taken in turns after one round to warm up. */
async function timeRuns(service, sources) {
  const seconds = sources.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    const results = [];
    for (const [at, source] of sources.entries()) {
      const name = await service.register({ source, time: { columns: ['time'] }, window: 'day' });
      const taken = await secondsOf(() => service.run(name));
      if (round > 0) seconds[at].push(taken);
      results.push(await service.list(name, 'results', { metric: 'ks' }));
    }
    assert.ok(results[0].length > 0);
    assert.deepEqual(results[1], results[0]);
  }
  return seconds;
}

async function measure(home, minio, service) {
  console.log('| Files | Folder | Bucket | Ratio |\n|---|---|---|---|');
  for (const [at, table] of TABLES.entries()) {
    const [name, folder] = [`table-${at}`, join(home, `table-${at}`)];
    await writeTable(folder, minio, name, table);
    const [onDisk, inBucket] = await timeRuns(service, [
      { type: 'files', path: folder, settleSeconds: 0 },
      { type: 'files', path: `s3://${BUCKET}/${name}`, ...minio.connection },
    ]);
    const ratio = median(inBucket.map((seconds, round) => seconds / onDisk[round]));
    const times = [onDisk, inBucket].map((seconds) => `${median(seconds).toFixed(2)} s`).join(' | ');
    console.log(`| ${table.days} ${table.format} files of ${table.rowsADay} rows | ${times} | ${ratio.toFixed(2)} |`);
    if (ratio > MOST_RATIO) process.exitCode = 1;
  }
}

const home = mkdtempSync(join(cacheFolder(), 'bucket-'));
try {
  await during(startMinio(home), (minio) => during(startService({}), (service) => measure(home, minio, service)));
} finally {
  rmSync(home, { recursive: true, force: true });
}

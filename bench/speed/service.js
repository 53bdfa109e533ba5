// A real `driftline serve`, on a new data folder with its embedded, durable PostgreSQL.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { within } from '../../dist/lib/platform/deadline.js';
import { clusterUrl } from '../../dist/lib/platform/embedded/cluster.js';
import { clusterFolder } from '../../dist/lib/platform/embedded/database.js';
import { readPidFile } from '../../dist/lib/platform/embedded/postmaster.js';
import { packageRoot } from '../../dist/lib/platform/paths.js';
import { connect, fileBody, jsonBody } from './client.js';
import { cacheFolder } from './data.js';
import { startProgram } from './program.js';

const RUN_PATIENCE_MS = 900_000;

/** With `prints` of the program that does the runs, their ends are taken from its log. Asking would take from its CPU. */
export function datasetCalls({ call }, prints) {
  let registered = 0;
  return {
    /** Resolves with its name. It is paused, so that no scheduled run takes work from a timed one. */
    async register(definition) {
      const name = `bench-${++registered}`;
      await call('POST', '/v1/datasets', jsonBody({ name, paused: true, ...definition }));
      return name;
    },

    upload: (name, path) => call('POST', `/v1/datasets/${name}/batches`, fileBody(path)),

    async run(name) {
      const start = performance.now();
      const ended = prints?.(new RegExp(`"dataset":"${name}".*"run finished"`));
      const [{ id }] = await within(
        RUN_PATIENCE_MS,
        Promise.all([call('POST', `/v1/datasets/${name}/runs`, jsonBody({})), ended]),
        'A run',
      );
      let run = await call('GET', `/v1/runs/${id}`);
      while (run.status !== 'succeeded') {
        const waited = performance.now() - start;
        if (run.status === 'failed') throw new Error(`A run failed: ${run.error}`);
        if (waited > RUN_PATIENCE_MS) throw new Error(`A run is still ${run.status} after ${RUN_PATIENCE_MS} ms.`);
        // Asking often would slow the run, and asking seldom would blur its time.
        await sleep(Math.min(100, Math.max(2, waited / 50)));
        run = await call('GET', `/v1/runs/${id}`);
      }
      return run;
    },

    /** Registers a dataset, and returns it with the work that is timed. */
    async job(definition, path) {
      const name = await this.register(definition);
      return { name, work: () => this.upload(name, path).then(() => this.run(name)) };
    },

    /** Every item of one of a dataset's lists. */
    async list(name, what, filter = {}) {
      const items = [];
      const query = new URLSearchParams({ ...filter, limit: 1000 });
      for (;;) {
        const page = await call('GET', `/v1/datasets/${name}/${what}?${query}`);
        items.push(...page.items);
        if (!page.nextCursor) return items;
        query.set('cursor', page.nextCursor);
      }
    },
  };
}

export async function queryOnce(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(sql).finally(() => client.end());
  return rows;
}

/** With `profile`, each thread leaves a CPU profile in that folder. Each loads the module `preload` first. */
export function startDriftline(command, settings, { profile, preload }) {
  const flags = [
    ...(profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`] : []),
    ...(preload ? ['--import', preload] : []),
  ];
  const args = [...flags, join(packageRoot, 'dist/apps/cli/main.js'), command];
  const env = { PATH: process.env.PATH, PORT: '0', ...settings };
  return startProgram(`driftline ${command}`, process.execPath, args, { env, cwd: dirname(env.DRIFTLINE_DATA_DIR) });
}

export async function startService(options) {
  const home = mkdtempSync(join(cacheFolder(), 'service-'));
  const key = randomUUID();
  const env = {
    DRIFTLINE_API_KEY: key,
    DRIFTLINE_DATA_DIR: join(home, 'data'),
    DRIFTLINE_FILE_ROOTS: cacheFolder(),
  };
  const program = startDriftline('serve', env, options);
  const [, address] = await program.prints(/running at (\S+)/);
  const client = connect(address, key);
  const cluster = clusterFolder(env.DRIFTLINE_DATA_DIR);
  const databaseUrl = clusterUrl(cluster, readPidFile(cluster).port);
  return {
    ...program,
    ...client,
    ...datasetCalls(client, program.prints),
    databaseUrl,
    sql: (text) => queryOnce(databaseUrl, text),
    /** The size of a dataset's rows in these tables, without indexes. */
    async storedBytes(name, tables) {
      const rows = tables.map((table) => `SELECT "datasetId", pg_column_size(${table}.*) AS size FROM ${table}`);
      const own = `(SELECT id FROM datasets WHERE name = '${name}')`;
      const sql = `SELECT sum(size)::float8 AS bytes FROM (${rows.join(' UNION ALL ')}) rows WHERE "datasetId" = ${own}`;
      return (await queryOnce(databaseUrl, sql))[0].bytes;
    },
    async stop() {
      client.close();
      await program.stop();
      rmSync(home, { recursive: true, force: true });
    },
  };
}

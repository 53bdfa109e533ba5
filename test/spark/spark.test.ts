import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { sqlSource } from '../../lib/connectors/spark/source.js';
import { openEngine } from '../../lib/connectors/sql/connection.js';
import { fetchRows } from '../../lib/ingest/sql/engine.js';
import { describeServer } from '../conformance/server-suite.js';
import { describeConformance } from '../conformance/suite.js';
import { writeFolder, writeParquet } from '../conformance/tables.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { scratchFolder } from '../support/config.js';
import { startGateway } from '../support/gateway.js';
import { startRelay } from '../support/relay.js';
import { testService } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { startSpark } from './server.js';

// The queries are many and tiny, so compiling them well would take longer than running them.
const spark = await startSpark({
  settings: {
    'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
    'spark.sql.session.timeZone': 'Asia/Kolkata',
  },
});
const gateway = await startGateway(spark.port);
const { log, logged } = recordingLog();
const service = await testService({ log });
const admin = await openEngine(sqlSource, { type: 'spark', url: spark.url, timeoutMs: 120_000, lateWindows: 0 });
const sql = (text: string) => fetchRows(admin, () => text);
const root = scratchFolder();

afterAll(async () => {
  await admin.close();
  gateway.close();
  await spark.stop();
});

const sourceFor = (settings) => ({ type: 'spark', url: spark.url, ...settings });

async function load(name, table) {
  await writeFolder(join(root, name), 'parquet', table);
  await sql(`CREATE TABLE IF NOT EXISTS ${name} USING parquet LOCATION '${join(root, name)}'`);
  return sourceFor({ table: `default.${name}` });
}

const orders = await load('orders', weeksOfRows(0, 1));

describeConformance(service, { Spark: load });

const ENDLESS = 'SELECT timestamp_seconds(id) AS t, id AS x FROM range(200000000000) WHERE xxhash64(id) = 0';

describeServer(service, {
  title: 'Spark',
  load,
  secret: spark.token,
  port: spark.port,
  endlessQuery: ENDLESS,
  // Its tasks held every core of the server, so this answers only if they were stopped.
  isIdle: async () => (await sql('SELECT CAST(count(*) AS INT) AS n FROM orders'))[0].n === 100,
  logged,
});

describe('connecting', () => {
  const secured = (host = 'localhost') => `sc://${host}:${gateway.port}/;use_ssl=true;token=${spark.token}`;

  test('counts over TLS with a token, which is never returned or logged', async () => {
    const name = await weekly(service, { source: { ...orders, url: secured(), caCertificate: gateway.certificate } });
    await service.run(name);
    expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
    const { source } = await service.get(`/v1/datasets/${name}`);
    expect(source.url).toBe(`sc://localhost:${gateway.port}/;use_ssl=true;token=***`);
    expect(logged()).toContain('run finished');
    expect(logged()).not.toContain(spark.token);
  });

  test.each([
    ['a wrong token', { url: `sc://127.0.0.1:${spark.port}/;token=not-the-token` }, /refused access.*token/],
    [
      'a keepalive that is no number',
      { url: `${spark.url};grpc_keepalive_time_ms=soon` },
      /whole number.*grpc_keepalive_time_ms/,
    ],
    ['no token', { url: `sc://127.0.0.1:${spark.port}` }, /refused access.*token/],
    ['an unknown authority', { url: secured() }, /self.signed certificate.*caCertificate/],
    ['a certificate for another name', { url: secured('127.0.0.1'), caCertificate: gateway.certificate }, /altnames/],
    ['no TLS where it is needed', { url: `sc://127.0.0.1:${gateway.port}` }, /Could not connect.*use_ssl/],
    ['an unknown table', { table: 'odrers' }, /source\.table.*odrers.*cannot be found/],
    ['a statement that writes', { table: undefined, query: 'DROP TABLE orders' }, /source\.query.*one SELECT/],
    ['a missing column', { table: undefined, query: 'SELECT t, x AS y FROM orders' }, /lacks the column "x"/],
    ['a column of lists', { table: undefined, query: 'SELECT t, array(x) AS x FROM orders' }, /"x".*array<double>/],
  ])('says what is wrong with %s', async (_, change, expected) => {
    const detail = await refusal(service, { source: { ...orders, ...change } });
    expect(detail).toMatch(expected);
    expect(detail).not.toMatch(new RegExp(`${spark.token}|not-the-token`));
  });
});

test('late rows are counted, and one query covers all columns and due windows', async () => {
  const name = await weekly(service, { source: await load('late', weeksOfRows(0, 1, 2, 3)) });
  expect((await service.run(name)).pieces).toEqual({ done: 1, total: 1 });
  expect((await service.run(name)).windowsChecked).toBe(0);

  await writeParquet(join(root, 'late', 'more.parquet'), weeksOfRows(0, 3, 4));
  await service.run(name);
  expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50, 2: 50, 3: 100, 4: 50 });

  await sql('DROP TABLE late');
  expect((await service.tryRun(name)).error).toMatch(/late.*cannot be found/);
});

test('files outside the due windows are not opened', async () => {
  const folder = join(root, 'daily');
  await sql(`CREATE TABLE daily USING parquet PARTITIONED BY (t) LOCATION '${folder}'
    AS SELECT id AS x, date_add(DATE '2025-01-06', 7 * CAST(id % 4 AS INT)) AS t FROM range(200)`);
  const name = await weekly(service, { source: sourceFor({ table: 'daily' }) });
  await service.run(name);
  writeFileSync(join(folder, 't=2025-01-06', 'broken.parquet'), 'Whoever opens this fails.');
  await service.run(name);
  expect((await service.tryRun(name, { from: week(0) })).error).toMatch(/broken\.parquet/);
});

test('keepalive pings find a connection that a load balancer dropped without a word', async () => {
  const relay = await startRelay(spark.port);
  onTestFinished(() => relay.stop());
  const url = `${relay.via(spark.url)};grpc_keepalive_time_ms=1000;grpc_keepalive_timeout_ms=1000`;
  const engine = await openEngine(sqlSource, sourceFor({ url, timeoutMs: 120_000 }));
  relay.silent = true;
  await expect(fetchRows(engine, () => 'SELECT 1')).rejects.toThrow(/connection to Spark broke/);
  relay.stop();
  await engine.close();
});

describe('structs', () => {
  const deep = Array.from({ length: 8 }).reduce((inner) => `named_struct('in', ${inner})`, 'x');
  const query = `SELECT named_struct('at', t) AS event, ${deep} AS deep,
    CASE WHEN x > 0 THEN named_struct('amount', x + 0.5, 'tags', array('a'), 'card', named_struct('a, b', 'visa')) END AS payment
    FROM orders`;
  const definition = { source: sourceFor({ query }), time: { columns: ['event.at'] }, paused: true };

  test('their fields are columns, and lists and levels past the limit are left out with a note', async () => {
    const { columns, warnings } = await service.register({ ...definition, name: 'structs' });
    expect(columns.map(({ name }) => name)).toEqual(['payment.amount', 'payment.card.a, b']);
    expect(warnings).toEqual([
      expect.stringMatching(/"deep(\.in){7}" is not monitored.*8 levels/),
      expect.stringMatching(/"payment\.tags" is not monitored.*array<string>/),
    ]);
    await service.run('structs');
    const [batch] = await service.list('/v1/datasets/structs/batches');
    expect(batch.columns).toContainEqual({ name: 'payment.amount', missing: 3, invalid: 0 });
  });

  test('a struct itself is no column', async () => {
    const detail = await refusal(service, { ...definition, columns: [{ name: 'payment', type: 'categorical' }] });
    expect(detail).toMatch(/"payment" has the type struct.*named with a dot/);
  });
});

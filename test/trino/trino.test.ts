import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { openEngine } from '../../lib/connectors/sql/connection.js';
import { sqlSource } from '../../lib/connectors/trino/source.js';
import { fetchRows } from '../../lib/ingest/sql/engine.js';
import { describeServer } from '../conformance/server-suite.js';
import { describeConformance } from '../conformance/suite.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { testService, until } from '../support/service.js';
import { weekly } from '../support/weeks.js';
import { startTrino } from './server.js';

// The queries are many and tiny, so compiling them well would take longer than running them.
const trino = await startTrino({
  plugins: ['memory', 'iceberg'],
  java: ['-XX:TieredStopAtLevel=1', '-XX:ReservedCodeCacheSize=256m'],
});
const { log, logged } = recordingLog();
const service = await testService({ log });
const connection = { type: 'trino', url: trino.url, caCertificate: trino.certificate };
const admin = await openEngine(sqlSource, { ...connection, timeoutMs: 120_000 });
const sql = (text: string) => fetchRows(admin, () => text);

afterAll(async () => {
  await admin.close();
  await trino.stop();
});

const TYPES = { timestamptz: 'timestamp(3) with time zone', float8: 'double', text: 'varchar' };

/** A statement may have a million characters. */
const ROWS_AT_ONCE = 8000;

async function load(name, { types, rows }, schema = 'memory.default') {
  const table = `${schema}.${name}`;
  const cells = Object.entries(types).map(([column, type], at) => {
    const text = type === 'timestamptz' ? `replace(cells[${at + 1}], 'T', ' ')` : `cells[${at + 1}]`;
    return `CAST(${text} AS ${TYPES[type] ?? type}) AS "${column.replaceAll('"', '""')}"`;
  });
  const isNew = !load.tables.has(table);
  load.tables.add(table);
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const json = JSON.stringify(rows.slice(at, at + ROWS_AT_ONCE)).replaceAll("'", "''");
    await sql(`${isNew && at === 0 ? `CREATE TABLE ${table} AS` : `INSERT INTO ${table}`} SELECT ${cells.join()}
      FROM UNNEST(CAST(json_parse('${json}') AS array(array(varchar)))) AS given (cells)`);
  }
  return { ...connection, table };
}
load.tables = new Set();

const orders = await load('orders', weeksOfRows(0, 1));

describeConformance(service, { Trino: load });

const ENDLESS = `SELECT from_unixtime(a) AS t, b AS x
  FROM UNNEST(sequence(1, 9999)) AS a (a), UNNEST(sequence(1, 9999)) AS b (b), UNNEST(sequence(1, 9999)) AS c (c)
  WHERE a + b + c < 0`;
const isIdle = async () =>
  (await sql("SELECT 1 FROM system.runtime.queries WHERE state NOT IN ('FINISHED', 'FAILED')")).length === 1;

describeServer(service, {
  title: 'Trino',
  load,
  secret: trino.password,
  port: trino.port,
  endlessQuery: ENDLESS,
  isIdle,
  logged,
});

test('rows that were deleted from an Iceberg table are not counted', async () => {
  await sql('CREATE SCHEMA iceberg.sales');
  const source = await load('orders', weeksOfRows(0, 1), 'iceberg.sales');
  await sql(`DELETE FROM ${source.table} WHERE x = 0`);
  const name = await weekly(service, { source });
  await service.run(name);
  expect(await windowRows(service, name)).toEqual({ 0: 47, 1: 47 });
});

test('the path of the URL names the catalog and the schema', async () => {
  const name = await weekly(service, { source: { ...orders, url: `${trino.url}/memory/default`, table: 'orders' } });
  await service.run(name);
  expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
});

test('the fields of a row are columns, and lists are left out with a note', async () => {
  const query = `SELECT t, CAST(ROW(x + 0.5, ARRAY['a']) AS ROW(amount double, tags array(varchar))) AS payment, ROW(1, 2) AS pair FROM ${orders.table}`;
  const definition = { name: 'rows', source: { ...connection, query }, time: { columns: ['t'] }, paused: true };
  const { columns, warnings } = await service.register(definition);
  expect(columns.map(({ name }) => name)).toEqual(['payment.amount']);
  expect(warnings).toEqual([
    expect.stringMatching(/"payment\.tags".*array\(varchar\)/),
    expect.stringMatching(/"pair"/),
  ]);
  await service.run('rows');
});

test.each([
  ['an unknown authority', { caCertificate: undefined }, /self.signed certificate.*caCertificate/],
  ['a certificate for another name', { url: trino.url.replace('localhost', '127.0.0.1') }, /altnames/],
  ['no password', { url: `https://reader@localhost:${trino.port}` }, /refused access.*password/],
  ['a wrong token', { url: `https://localhost:${trino.port}?accessToken=not-the-token` }, /refused access/],
  ['no TLS where it is needed', { url: `http://reader@127.0.0.1:${trino.port}` }, /Check the scheme/],
  ['a statement that writes', { table: undefined, query: `DROP TABLE ${orders.table}` }, /source\.query.*one SELECT/],
])('says what is wrong with %s', async (_, change, expected) => {
  const detail = await refusal(service, { source: { ...orders, ...change } });
  expect(detail).toMatch(expected);
  expect(detail).not.toMatch(new RegExp(`${trino.password}|not-the-token`));
});

describe('behind a gateway', () => {
  /** `intercept` may answer the nth request itself, and then returns true. Trino's links name its own port. */
  async function gateway(intercept) {
    const methods = [];
    const server = createServer((request, response) => {
      if (intercept(methods.push(request.method), response)) return;
      const { url: path, method } = request;
      const headers = { ...request.headers, host: `127.0.0.1:${trino.plainPort}` };
      const onward = forward({ host: '127.0.0.1', port: trino.plainPort, path, method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      request.pipe(onward.on('error', () => response.destroy()));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return {
      methods,
      source: { ...orders, url: `http://reader@127.0.0.1:${server.address().port}`, timeoutMs: 60_000 },
    };
  }

  test('an answer of many pages arrives whole, though every other request fails', async () => {
    const failures = [502, 503, 504, 429, 200, 'cut'];
    const { source, methods } = await gateway((n, response) => {
      const failure = n % 2 && failures[(n >> 1) % failures.length];
      return failure && (failure === 'cut' ? response.destroy() : response.writeHead(failure).end());
    });
    const engine = await openEngine(sqlSource, source);
    const rows = await fetchRows(
      engine,
      () =>
        "SELECT n, lpad('', 1000, 'x') || CAST(n AS varchar) AS filler FROM UNNEST(sequence(1, 9000)) AS numbers (n)",
    );
    await engine.close();
    expect([rows.length, new Set(rows.map(({ n }) => n)).size]).toEqual([9000, 9000]);
    expect(methods.length).toBeGreaterThan(2 * failures.length);
  });

  test('a query whose pages cannot be had is cancelled', async () => {
    const { source, methods } = await gateway((n, response) => n === 4 && response.writeHead(500).end('Secret page'));
    const engine = await openEngine(sqlSource, source);
    await expect(fetchRows(engine, () => ENDLESS)).rejects.toThrow(/broke: it answered HTTP 500\. Nothing/);
    await engine.close();
    expect(methods.at(-1)).toBe('DELETE');
    await until(isIdle, 30_000);
  });

  test.each([
    [200, /not Trino's.*coordinator/],
    [302, /HTTP 302.*coordinator/],
  ])('another service that answers %i is neither quoted nor followed', async (status, expected) => {
    const { source, methods } = await gateway((_, response) =>
      response.writeHead(status, { location: '/' }).end('Secret page'),
    );
    const detail = await refusal(service, { source });
    expect(detail).toMatch(expected);
    expect(detail).not.toContain('Secret');
    expect(methods).toEqual(['POST']);
  });
});

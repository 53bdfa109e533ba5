import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { describeServer } from '../conformance/server-suite.js';
import { describeConformance } from '../conformance/suite.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { testService } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { startMysql } from './server.js';

const servers = { MySQL: await startMysql('MySQL'), MariaDB: await startMysql('MariaDB') };
const { log, logged } = recordingLog();
const service = await testService({ log });

afterAll(() => Promise.all(Object.values(servers).map(({ stop }) => stop())));

/** Texts get the server's default collation, which ignores letter case and accents. MySQL has no boolean. */
const TYPES = {
  timestamptz: 'TIMESTAMP(3) NULL',
  timestamp: 'DATETIME',
  float8: 'DOUBLE',
  real: 'FLOAT',
  text: 'VARCHAR(100)',
  boolean: "ENUM('true', 'false')",
};

const loaderFor =
  ({ sql, url }) =>
  async (name, { types, rows }) => {
    const columns = Object.entries(types).map(([column, type], at) => {
      // A DOUBLE cannot hold these.
      const own = rows.some((row) => /^(NaN|-?Infinity)$/.test(row[at])) ? 'text' : type;
      return `\`${column.replaceAll('`', '``')}\` ${TYPES[own] ?? own}`;
    });
    const zoned = Object.values(types).map((type) => type === 'timestamptz');
    await sql(`CREATE TABLE IF NOT EXISTS ${name} (${columns.join()})`);
    await sql(`INSERT INTO ${name} VALUES ?`, [
      rows.map((row) => row.map((cell, at) => (zoned[at] ? cell.slice(0, -1) : cell))),
    ]);
    return { type: 'mysql', url, table: name };
  };

describeConformance(service, { MySQL: loaderFor(servers.MySQL), MariaDB: loaderFor(servers.MariaDB) });

describe.each(Object.entries(servers))('%s', async (title, server) => {
  const { sql, url } = server;
  const load = loaderFor(server);
  const orders = await load('orders', weeksOfRows(0, 1));

  describeServer(service, {
    title,
    load,
    secret: server.password,
    port: server.port,
    endlessQuery: `SELECT a.t, a.x FROM ${[...'abcdef'].map((name) => `orders ${name}`).join()} WHERE ${[...'abcdef'].map((name) => `${name}.x`).join(' + ')} < 0`,
    isIdle: async () => (await sql('SHOW PROCESSLIST')).every(({ User }) => User !== 'reader'),
    logged,
  });

  async function counted(table: string, settings = {}) {
    const name = await weekly(service, { source: { ...orders, table }, ...settings });
    return { name, run: await service.run(name) };
  }

  test('zero dates and days that do not exist are in no window, and are warned of', async () => {
    await sql('CREATE TABLE zeros (t DATETIME, x DOUBLE)');
    const times = [
      '0000-00-00',
      '2025-02-00',
      '2025-00-10',
      '2025-02-30',
      ...Array(200).fill(['2025-01-27', '2025-02-28']).flat(),
    ];
    await sql('INSERT INTO zeros VALUES ?', [times.map((time) => [time, 1])]);
    const { name, run } = await counted('zeros');
    expect(await windowRows(service, name)).toEqual({ 3: 200, 7: 200 });
    expect(run.warnings).toEqual([expect.stringMatching(/unreadable in 4 of/)]);
  });

  test('a TIMESTAMP is an instant, and a DATETIME is in the zone of the dataset', async () => {
    await sql('CREATE TABLE clocks (stamp TIMESTAMP NULL, wall DATETIME, x DOUBLE)');
    await sql("INSERT INTO clocks VALUES ('2025-01-07 02:00', '2025-01-07 02:00', 1)");
    const days = [];
    for (const column of ['stamp', 'wall']) {
      const { name } = await counted('clocks', {
        time: { columns: [column], zone: 'America/New_York' },
        window: 'day',
      });
      days.push((await service.list(`/v1/datasets/${name}/windows`))[0].windowStart);
    }
    expect(days).toEqual(['2025-01-06T05:00:00.000Z', '2025-01-07T05:00:00.000Z']);
  });

  test("MySQL's own types are read as their values", async () => {
    await sql(`CREATE TABLE kinds (t DATE, x BIGINT UNSIGNED, padded INT(5) ZEROFILL, flag BIT(1), yes BOOLEAN,
      born YEAR, size ENUM('S', 'M'), old VARCHAR(9) CHARACTER SET latin1, body JSON, bytes BLOB)`);
    await sql(
      `INSERT INTO kinds VALUES ('2025-01-06', 18446744073709551615, 7, 1, true, 1999, 'M', 'größe', '{}', 'a')`,
    );
    const source = { ...orders, table: 'kinds' };
    const { preview } = await service.post('/v1/sources/test', { source });
    expect(preview.rows).toEqual([
      ['2025-01-06', '18446744073709551615', '7', '1', '1', '1999', 'M', 'größe', '(json)', '(binary)'],
    ]);
    const { name } = await counted('kinds');
    const [batch] = await service.list(`/v1/datasets/${name}/batches`);
    expect(batch.columns).toEqual([{ name: 'x', missing: 0, invalid: 0 }]);
  });

  test.each(['TIMESTAMP NULL', 'DATETIME'])('an index on a %s serves the due windows', async (type) => {
    const table = `indexed_${type.length}`;
    await load(`${table}_rows`, weeksOfRows(...Array.from({ length: 50 }, (_, n) => n)));
    await sql(
      `CREATE TABLE ${table} (t ${type}, x DOUBLE, INDEX (t)) SELECT a.* FROM ${table}_rows a, (SELECT 1 FROM orders LIMIT 4) b`,
    );
    await sql(`ANALYZE TABLE ${table}`);
    const name = await weekly(service, { source: { ...orders, table } });
    const rowsRead = async () =>
      (await sql("SHOW GLOBAL STATUS WHERE Variable_name IN ('Handler_read_next', 'Handler_read_rnd_next')")).reduce(
        (sum, { Value }) => sum + Number(Value),
        0,
      );
    const before = await rowsRead();
    await service.run(name, { from: week(20), to: week(21) });
    expect(await windowRows(service, name)).toEqual({ 19: 200, 20: 200 });
    // Those are the window and its baseline. One scan of the table would read 10,000.
    expect((await rowsRead()) - before).toBeLessThan(6000);
  });

  test('nothing is written, even by a user who may', async () => {
    await sql(`CREATE FUNCTION wipe() RETURNS INT DETERMINISTIC BEGIN DELETE FROM zeros; RETURN 1; END`);
    const source = { type: 'mysql', url: url.replace('reader', 'admin') };
    const calling = await refusal(service, {
      source: { ...source, query: 'SELECT t, x FROM orders WHERE wipe() = 1' },
    });
    expect(calling).toMatch(/READ ONLY/);
    expect(await refusal(service, { source: { ...source, query: 'DROP TABLE orders' } })).toMatch(/one SELECT/);
  });

  test("the server's own settings do not change the counts", async () => {
    await sql(
      "SET GLOBAL sql_select_limit = 1, GLOBAL group_concat_max_len = 10, GLOBAL sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'",
    );
    onTestFinished(() => sql('SET GLOBAL sql_select_limit = DEFAULT, GLOBAL sql_mode = DEFAULT'));
    const name = await weekly(service, { source: { type: 'mysql', url, query: 'SELECT "t", "x" FROM "orders"' } });
    await service.run(name);
    expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
  });

  test('an answer that max_allowed_packet would cut is refused', async () => {
    const [{ usual }] = await sql('SELECT @@max_allowed_packet AS usual');
    await sql('SET GLOBAL max_allowed_packet = 32768');
    onTestFinished(() => sql(`SET GLOBAL max_allowed_packet = ${usual}`));
    const query = 'SELECT a.t, sin(row_number() OVER ()) AS x FROM orders a, orders b';
    const { error } = await service.tryRun(await weekly(service, { source: { type: 'mysql', url, query } }));
    expect(error).toMatch(/Raise max_allowed_packet/);
  });
});

describe('TLS', () => {
  const { MySQL, MariaDB } = servers;
  const sourceAt = (url, caCertificate = undefined) => ({ type: 'mysql', url, caCertificate, table: 'orders' });
  const named = MySQL.url.replace('127.0.0.1', 'localhost');

  test.each([
    ['by default where the server has it', sourceAt(MySQL.url), true],
    ['with a private authority', sourceAt(`${named}?ssl-mode=VERIFY_IDENTITY`, MySQL.certificate), true],
    ['unless it is turned off', sourceAt(`${MySQL.url}?ssl-mode=DISABLED&allowPublicKeyRetrieval=true`), false],
  ])('is used %s', async (_, source, secured) => {
    const query =
      "SELECT variable_value <> '' AS secured FROM performance_schema.session_status WHERE variable_name = 'Ssl_cipher'";
    const { preview } = await service.post('/v1/sources/test', { source: { ...source, table: undefined, query } });
    expect(preview.rows).toEqual([[String(Number(secured))]]);
  });

  test.each([
    ['a server without it', sourceAt(`${MariaDB.url}?ssl-mode=REQUIRED`), /does not support secure/],
    ['an unknown authority', sourceAt(`${named}?ssl-mode=VERIFY_IDENTITY`), /certificate.*caCertificate/],
    ['the wrong authority', sourceAt(MySQL.url, MariaDB.certificate), /certificate.*caCertificate/],
    ['a mode that does not exist', sourceAt(`${MySQL.url}?ssl-mode=strict`), /unknown ssl-mode.*VERIFY_CA/],
    ['a file of the service', sourceAt(`${MySQL.url}?ssl-key=key.pem`), /not supported \(ssl-key\)/],
  ])('%s is refused', async (_, source, expected) => {
    expect(await refusal(service, { source })).toMatch(expected);
  });
});

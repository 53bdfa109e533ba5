import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { aggregatesIn, decodeBundle } from '../../lib/columns/encoding.js';
import { sqlSource } from '../../lib/connectors/mysql/source.js';
import { openEngine } from '../../lib/connectors/sql/connection.js';
import { rowsSql } from '../../lib/incidents/rows.js';
import { fetchRows } from '../../lib/ingest/sql/engine.js';
import { PAST_THE_LIMIT } from '../conformance/cases.js';
import { describeServer } from '../conformance/server-suite.js';
import { describeConformance, snapped } from '../conformance/suite.js';
import { createTable, tableOf } from '../conformance/tables.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { emptyDatabase, query } from '../support/database.js';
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

/** Spaces after a category count in this source alone, which is tested below. The other blanks go, as in a file. */
const withTabsForSpaces =
  (load) =>
  (name, { types, rows }) =>
    load(name, { types, rows: rows.map((row) => row.map((cell) => cell && cell.replace(/ $/, '\t'))) });

describeConformance(service, {
  MySQL: withTabsForSpaces(loaderFor(servers.MySQL)),
  MariaDB: withTabsForSpaces(loaderFor(servers.MariaDB)),
});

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

  const categorical = (name: string) => ({ name, type: 'categorical' });

  /** The rows of each category in the first week. */
  async function categories(name: string, column: string) {
    const [{ bytes }] = await query(
      service.config.databaseUrl,
      `SELECT bytes FROM slices JOIN datasets ON datasets.id = "datasetId"
       WHERE name = $1 AND "segmentColumn" = '' ORDER BY "windowStart"`,
      [name],
    );
    const { values, counts, missing } = decodeBundle(bytes).get(column);
    const [grouping] = aggregatesIn(bytes).breakdown?.groupings.filter((one) => one.column === column) ?? [];
    const byValue = (keys, rows) => Object.fromEntries(keys.map((key, at) => [key, rows[at]]));
    return { counts: byValue(values, counts), missing, groups: grouping && byValue(grouping.values, grouping.rows) };
  }

  test.each(['utf8mb4_general_ci', 'utf8mb4_bin', 'latin1_swedish_ci'])(
    '"a", "A" and "a " are three categories and three segments under %s',
    async (collation) => {
      const cells = ['a', 'a', ' a', 'A', 'A', 'a ', '  ', 'unknown '];
      const table = `letters_${collation}`;
      await load(
        table,
        tableOf(160, {
          t: ['timestamptz', (n) => week(Math.floor(n / 80))],
          x: ['text', (n) => `${n % 3} `],
          letter: [`VARCHAR(9) COLLATE ${collation}`, cells],
          fixed: [`CHAR(9) COLLATE ${collation}`, cells],
        }),
      );
      const { name } = await counted(table, {
        columns: [{ name: 'x', type: 'numeric' }, categorical('letter'), categorical('fixed')],
        segments: ['letter'],
        missingValues: ['unknown'],
        minRows: 2,
      });
      const counts = { a: 30, A: 20, 'a ': 10 };
      expect(await categories(name, 'letter')).toEqual({ counts, missing: 20, groups: { ...counts, '': 20 } });
      // A CHAR column does not store them.
      expect((await categories(name, 'fixed')).counts).toEqual({ a: 40, A: 20 });
      for (const [segmentValue, rows] of Object.entries(counts)) {
        const results = await service.results(name, {
          column: 'x',
          metric: 'ks',
          segmentColumn: 'letter',
          segmentValue,
        });
        expect(results.at(-1)).toMatchObject({ rows, segment: { value: segmentValue } });
      }
      for (const [value, n] of [
        ['A', 40],
        ['a ', 20],
      ]) {
        const { sql: condition } = rowsSql(
          { where: [{ column: 'letter', value }], windowStart: week(0), windowEnd: week(1) },
          await service.get(`/v1/datasets/${name}`),
          [],
        );
        expect(await sql(`SELECT count(*) AS n FROM ${table} WHERE ${condition}`)).toEqual([{ n }]);
      }
    },
  );

  test('long texts that differ only at their end are two categories', async () => {
    const [first, second] = ['a', 'b'].map((end) => 'x'.repeat(1500) + end);
    await load('long_texts', tableOf(90, { t: ['timestamptz', [week(0)]], body: ['TEXT', [first, second, first]] }));
    const { name } = await counted('long_texts', { columns: [categorical('body')] });
    expect((await categories(name, 'body')).counts).toEqual({ [first]: 60, [second]: 30 });
  });

  test.each([16, 256])('past an exactLimit of %i, the results are those of PostgreSQL', async (exactLimit) => {
    const types = { ...PAST_THE_LIMIT.types, written: 'text' };
    const rows = PAST_THE_LIMIT.rows.map((row, n) => [...row, n % 9 ? String(Math.tan(n % 700)) : `bad ${n % 400}`]);
    const [table, postgres] = [`ranked_${exactLimit}`, await emptyDatabase()];
    await createTable(postgres, table, { types, rows });
    const numbers = ['x', 'p', 'written'].map((name) => ({ name, type: 'numeric' }));
    const settings = { columns: [...numbers, categorical('word')], segments: ['side', 'truth'], exactLimit };
    const answers = [];
    for (const source of [{ type: 'postgres', url: postgres, table }, await load(table, { types, rows })]) {
      const name = await weekly(service, { source, ...settings, thresholds: undefined });
      await service.run(name);
      const filters = [{}, ...settings.segments.map((segmentColumn) => ({ segmentColumn }))];
      answers.push((await Promise.all(filters.map((filter) => service.results(name, filter)))).flat());
    }
    expect(answers[0].filter(({ errorBound }) => errorBound > 0).length).toBeGreaterThan(20);
    expect(snapped(answers[1], answers[0])).toEqual(answers[0]);
  });

  test('a query that gives other rows each time is counted', async () => {
    const query = 'SELECT t, x, uuid() AS id, rand() AS y, floor(rand() * 200) AS shop FROM orders';
    const columns = [{ name: 'x', type: 'numeric' }, { name: 'y', type: 'numeric' }, categorical('id')];
    const name = await weekly(service, {
      source: { type: 'mysql', url, query },
      columns,
      segments: ['shop'],
      exactLimit: 16,
    });
    await service.run(name);
    expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
  });

  test("a piece's statements see the same rows, and lock none", async () => {
    await sql('SET GLOBAL TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    onTestFinished(() => sql('SET GLOBAL TRANSACTION ISOLATION LEVEL REPEATABLE READ'));
    await load('growing', weeksOfRows(0));
    const engine = await openEngine(sqlSource, { ...orders, timeoutMs: 60_000 });
    onTestFinished(() => engine.close());
    const count = () => fetchRows(engine, () => 'SELECT count(*) AS n FROM growing');
    await count();
    await sql('DELETE FROM growing');
    expect(await count()).toEqual([{ n: 50 }]);
  });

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

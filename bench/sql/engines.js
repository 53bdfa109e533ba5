// Each engine has its server, a relay that counts what travels, and a source for the same table of orders.
import { readFileSync } from 'node:fs';
import { startMysql } from '../../test/mysql/server.js';
import { startSpark } from '../../test/spark/server.js';
import { startRelay } from '../../test/support/relay.js';
import { startTrino } from '../../test/trino/server.js';
import { cpuSeconds } from '../speed/usage.js';
import { startRelay as startSparkRelay } from './spark-relay.js';

export const WEEKS = 10;
const [FIRST_SECOND, WEEK_SECONDS] = [Date.parse('2024-01-01') / 1000, 604_800];
/** Distinct amounts in a week, which is six times the default exactLimit. */
const AMOUNTS = 100_000;
/** The last week's amounts move up by this share of their range, so it is the true `ks`. */
export const SHIFT = 0.1;

/** The select list for the row numbered `id`. A week holds every amount equally often, in scattered order. */
function orders(rows, fromSeconds) {
  // MySQL rounds a quotient to four places, so the division must leave no remainder.
  const week = `floor((id - id % ${rows / WEEKS}) / ${rows / WEEKS})`;
  return `${fromSeconds}(${FIRST_SECOND} + ${week} * ${WEEK_SECONDS} + id % ${WEEK_SECONDS}) AS ordered_at,
    CAST(id * 7919 % ${AMOUNTS} + IF(${week} = ${WEEKS - 1}, ${SHIFT * AMOUNTS}, 0) AS DOUBLE) / 100 AS amount,
    id % 20 AS quantity`;
}

async function startByteRelay(port) {
  const relay = await startRelay(port);
  function take() {
    const { bytes } = relay;
    relay.bytes = 0;
    return { bytes };
  }
  return Object.assign(relay, { take });
}

const counting = (count) => Array.from({ length: count }, (_, n) => `SELECT ${n} AS n`).join(' UNION ALL ');

/** The rows are stored, in the order of their time. */
const mysql = (flavour) => ({
  millions: [1, 10],
  start: () => startMysql(flavour),
  startRelay: startByteRelay,
  async source({ url, sql }, relay, rows) {
    const table = `orders_${rows}`;
    await sql(`CREATE TABLE ${table} (ordered_at TIMESTAMP NOT NULL, amount DOUBLE, quantity INT, country VARCHAR(20), INDEX (ordered_at))
      SELECT ${orders(rows, 'from_unixtime')}, concat('country-', id % 50) AS country
      FROM (SELECT a.n * 10000 + b.n * 100 + c.n AS id FROM (${counting(rows / 1e4)}) a, (${counting(100)}) b, (${counting(100)}) c) ids
      ORDER BY 1`);
    return { type: 'mysql', url: relay.via(url), table };
  },
  async cpuSeconds({ sql }) {
    const [{ path }] = await sql('SELECT @@pid_file AS path');
    return cpuSeconds(Number(readFileSync(path, 'utf8')));
  },
  /** One GROUP BY for each week and column, whose groups stay in the server. */
  async groupByHand({ sql }, { table }) {
    for (let week = 0; week < WEEKS; week++) {
      const [start, end] = [week, week + 1].map((n) => `from_unixtime(${FIRST_SECOND + n * WEEK_SECONDS})`);
      for (const column of ['amount', 'quantity', 'country']) {
        await sql(`SELECT max(n) FROM (SELECT count(*) AS n FROM ${table}
          WHERE ordered_at >= ${start} AND ordered_at < ${end} GROUP BY ${column}) AS counted`);
      }
    }
  },
});

export const ENGINES = {
  // Spark and Trino make the rows as they read them.
  spark: {
    millions: [1, 100],
    start: () => startSpark({ memory: '3g' }),
    startRelay: startSparkRelay,
    source: ({ token }, { port }, rows) => ({
      type: 'spark',
      url: `sc://127.0.0.1:${port}/;token=${token}`,
      query: `SELECT ${orders(rows, 'timestamp_seconds')}, concat('country-', id % 50) AS country FROM range(${rows})`,
    }),
  },
  trino: {
    millions: [1, 10],
    start: () => startTrino({ java: ['-Xmx4g'] }),
    startRelay: startByteRelay,
    source: ({ url, certificate }, relay, rows) => ({
      type: 'trino',
      url: relay.via(url),
      caCertificate: certificate,
      query: `SELECT ${orders(rows, 'from_unixtime')}, 'country-' || CAST(id % 50 AS varchar) AS country
        FROM TABLE(sequence(0, ${rows - 1})) AS ids (id)`,
    }),
  },
  mysql: mysql('MySQL'),
  mariadb: mysql('MariaDB'),
};

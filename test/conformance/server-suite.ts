import { describe, expect, onTestFinished, test } from 'vitest';
import { quotingOf } from '../../lib/connectors/catalog.js';
import { refusal, weeksOfRows, windowRows } from '../connectors/probes.js';
import { query } from '../support/database.js';
import { startRelay } from '../support/relay.js';
import { until } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { tableOf } from './tables.js';

interface Server {
  title: string;
  /** Creates a table, and gives its source. */
  load(name: string, table);
  /** The password or token in the source's URL. */
  secret: string;
  /** The port in that URL. */
  port: number;
  /** Gives the columns t and x, but not within minutes. */
  endlessQuery: string;
  /** Whether the server has stopped working on that query. */
  isIdle(): Promise<boolean>;
  logged(): string;
}

/** Two weeks, which each hold 3,000 numbers `times` times. */
const repeating = (times: number) =>
  tableOf(6000 * times, {
    t: ['timestamptz', (n) => week(n % 2)],
    x: ['float8', (n) => Math.sin(n % 6000)],
    side: ['text', ['left', 'right', 'right']],
  });

/** What holds for every source that counts in a database: its faults, its secrets and its cost. */
export function describeServer(service, { title, load, secret, port, endlessQuery, isIdle, logged }: Server) {
  const loaded = new Map();
  const once = (name, table) => loaded.get(name) ?? loaded.set(name, load(name, table())).get(name);
  const small = () => once('suite_small', () => weeksOfRows(0, 1));

  async function relayed(times: number) {
    const relay = await startRelay(port);
    onTestFinished(() => relay.stop());
    const source = await once(`suite_repeating_${times}`, () => repeating(times));
    const columns = [
      { name: 'x', type: 'numeric' },
      { name: 'side', type: 'categorical' },
    ];
    return { relay, name: await weekly(service, { source: { ...source, url: relay.via(source.url) }, columns }) };
  }

  describe(`${title} as a server`, () => {
    test('a wrong secret is refused, and not repeated', async () => {
      const source = await small();
      const detail = await refusal(service, {
        source: { ...source, url: source.url.replace(secret, 'not-the-secret') },
      });
      expect(detail).toMatch(/Check .*source\.url/);
      expect(detail).not.toContain('not-the-secret');
    });

    test('a missing table is named', async () => {
      const source = await small();
      const detail = await refusal(service, { source: { ...source, table: source.table.replace('small', 'smlal') } });
      expect(detail).toMatch(/could not read source\.table.*suite_smlal.*Check the name/);
    });

    test('a query that outlasts its timeout is stopped on the server', async () => {
      const source = { ...(await small()), table: undefined, query: endlessQuery, timeoutMs: 2000 };
      expect(await refusal(service, { source })).toMatch(/within 2000 ms.*timeoutMs/);
      expect(await until(isIdle, 30_000)).toBe(true);
    });

    test('a connection that is cut half way leaves no counts, and the next run makes up for it', async () => {
      const { relay, name } = await relayed(1);
      relay.cutAfter = 20_000;
      expect((await service.tryRun(name)).error).toMatch(/connection to \w+ broke.*check the server/);
      expect(await service.list(`/v1/datasets/${name}/batches`)).toEqual([]);
      relay.cutAfter = Infinity;
      await service.run(name);
      expect(await windowRows(service, name)).toEqual({ 0: 3000, 1: 3000 });
    });

    test('a table of 300 columns is counted', async () => {
      const numbers = Array.from({ length: 299 }, (_, at) => [
        `x${at}`,
        ['float8', (n) => (n === at % 100 ? null : ((n * at) % 89) + 0.5)],
      ]);
      const table = tableOf(100, {
        t: ['timestamptz', [week(0)]],
        side: ['text', ['left', 'right']],
        ...Object.fromEntries(numbers),
      });
      const name = await weekly(service, { source: await load('suite_wide', table), columns: undefined });
      expect((await service.tryRun(name)).error).toBeNull();
      const [batch] = await service.list(`/v1/datasets/${name}/batches`);
      expect([batch.rows, batch.columns.length]).toEqual([100, 300]);
    });

    test('the condition that quotingOf writes finds its rows', async () => {
      const [column, value] = ['a "b` c', "it's a \\"];
      const source = await load(
        'suite_quoted',
        tableOf(90, {
          t: ['timestamptz', [week(0)]],
          x: ['float8', Number],
          [column]: ['text', [value, 'other', null]],
        }),
      );
      const { name: quoteName, text } = quotingOf(source);
      const query = `SELECT t, x FROM ${source.table} WHERE ${quoteName(column)} = ${text(value)}`;
      const name = await weekly(service, { source: { ...source, table: undefined, query } });
      await service.run(name);
      expect(await windowRows(service, name)).toEqual({ 0: 30 });
    });

    test('five times the rows move about as many bytes', async () => {
      const bytes = [];
      for (const times of [1, 5]) {
        const { relay, name } = await relayed(times);
        relay.bytes = 0;
        await service.run(name);
        expect(await windowRows(service, name)).toEqual({ 0: 3000 * times, 1: 3000 * times });
        bytes.push(relay.bytes);
      }
      expect(bytes[1] / bytes[0]).toBeLessThan(1.5);
    });

    test('the secret is stored encrypted, never returned or logged, and kept when sent back masked', async () => {
      const name = await weekly(service, { source: await small() });
      const { source } = await service.get(`/v1/datasets/${name}`);
      expect(source.url).toBe((await small()).url.replace(secret, '***'));
      await service.patch(`/v1/datasets/${name}`, { source, missingValues: [3] });
      await service.run(name);
      const stored = await query(service.config.databaseUrl, 'SELECT * FROM datasets');
      const shown = [await service.list('/v1/datasets'), await service.list(`/v1/datasets/${name}/runs`)];
      expect(logged()).toContain('run finished');
      expect(JSON.stringify([stored, shown, logged()])).not.toContain(secret);
    });
  });
}

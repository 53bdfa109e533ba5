import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { pushFile } from '../../apps/cli/client/push.js';
import { progressBar } from '../../apps/cli/display/terminal.js';
import { startService } from '../../apps/service.js';
import { apiAt, driftline, weeklyPrices } from '../support/command.js';
import { scratchFolder, testConfig } from '../support/config.js';
import { freshDatabase } from '../support/database.js';

const cwd = scratchFolder();
const write = (name, contents) => writeFileSync(join(cwd, name), contents);
let service, env;
const run = (line, more = {}) => driftline(line.split(' '), { cwd, env: { ...env, ...more } });

beforeAll(async () => {
  const config = testConfig({ databaseUrl: await freshDatabase() });
  service = await startService(config, { roles: ['api', 'worker'] });
  env = { DRIFTLINE_URL: service.address, DRIFTLINE_API_KEY: config.apiKey };
  write('sales.csv', weeklyPrices([0, 0, 50, 50]));
});
afterAll(() => service.close());

test('from a YAML file to results, which equal those of check', async () => {
  write(
    'driftline.yaml',
    `datasets:
       - name: sales
         paused: true
         time: { columns: [time] }
         channels: [ops]
         columns:
           - { name: price, type: numeric, thresholds: { ks: 0.3 } }
           - { name: outlet, type: categorical, thresholds: {} }
         thresholds: {}
     channels:
       ops: { type: webhook, url: "\${HOOK}" }`.replace(/^ {5}/gm, ''),
  );
  const hook = { HOOK: 'https://example.com/hook' };
  const created = await run('apply driftline.yaml', hook);
  expect(created.stdout).toMatch(/^channel ops: created\n.*whsec_.*\ndataset sales: created\n$/);
  expect((await run('apply driftline.yaml', hook)).stdout).toBe('channel ops: up to date\ndataset sales: up to date\n');

  const pushed = await run('push sales sales.csv sales.csv');
  expect(pushed).toMatchObject({ code: 0, stdout: expect.stringContaining('sales.csv: 800 rows') });
  expect(pushed.stderr).toContain('not counted again');
  expect(await run('run sales --wait --no-notify')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('checked 4 windows'),
  });

  const [stored, offline, table, drifts, csv] = await Promise.all([
    run('results sales --json'),
    run('check sales.csv --time time --threshold ks=0.3 --json'),
    run('results sales'),
    run('results sales --status drift'),
    run('results sales --metric ks --csv'),
  ]);
  const itemsOf = ({ stdout }) =>
    JSON.parse(stdout)
      .items.map((item) => JSON.stringify(item, Object.keys(item).sort()))
      .sort();
  expect(itemsOf(stored)).toEqual(itemsOf(offline));
  expect(table.stdout).toMatch(/^price +ks +0 +0\.3 +ok +·▁█▁ +1 of 4$/m);
  expect(drifts.stdout).toMatch(/Status\n2024-01-15 +price +ks +0\.5 +0\.3 +DRIFT\n$/);
  expect(csv.stdout.trim().split('\n')).toHaveLength(5);
});

test.each([
  ['datasets: [{ name: a, windw: day }]', 'dataset a: windw: unknown field'],
  ['datasets: [{ name: a }]\nchanels: []', 'chanels: unknown section'],
  ['datasets: [{ name: a }, { name: a }]', '"a" is listed twice'],
  ['datasets: [{ name: a, schedule: "${UNSET}" }]', '${UNSET}, which is not set'],
  ['datasets: [', 'not valid YAML'],
])('%j is refused, and registers nothing', async (yaml, cause) => {
  write('bad.yaml', yaml);
  expect(await run('apply bad.yaml')).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  await expect(apiAt(service.address, env.DRIFTLINE_API_KEY)('GET', '/v1/datasets/a')).rejects.toThrow('404');
});

test("a refusal in the middle of a large upload is shown in the server's words", async () => {
  write('large.csv', Buffer.alloc(2 ** 25, 'a,b\n'));
  const { code, stderr } = await run('push sales large.csv --key wrong');
  expect(stderr).toMatch(/^driftline: large.csv: .*key/);
  expect(code).toBe(2);
});

test("the data folder's key is not sent to another machine", async () => {
  write('api-key', 'local');
  const { stderr } = await run('results sales --url https://driftline.invalid', {
    DRIFTLINE_API_KEY: '',
    DRIFTLINE_DATA_DIR: cwd,
  });
  expect(stderr).toContain('There is no API key for https://driftline.invalid');
});

test('an upload whose answer is lost is sent again, whole and under the same key', async () => {
  const attempts = [];
  const server = createServer(async (request, response) => {
    attempts.push({ key: request.headers['idempotency-key'], body: await text(request) });
    if (attempts.length === 1) request.socket.destroy();
    else response.end('{"id":"first"}');
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  expect(await pushFile({ url, key: 'k' }, 'sales', join(cwd, 'sales.csv'), { again: true })).toMatchObject({
    batch: { id: 'first' },
  });
  expect(attempts[0]).toEqual({ key: expect.any(String), body: weeklyPrices([0, 0, 50, 50]) });
  expect(attempts[1]).toEqual(attempts[0]);
});

test('the progress bar draws on a terminal only, and shows control characters harmlessly', () => {
  const drawnOn = (isTTY) => {
    const written = [];
    progressBar('a\x1b[2Jb', { isTTY, columns: 80, write: (line) => written.push(line) }).show(0.5, 'sending');
    return written;
  };
  expect(drawnOn(true)).toEqual([`\r${'█'.repeat(12)}${'░'.repeat(12)}  50% sending a\ufffd[2Jb\x1b[K`]);
  expect(drawnOn(false)).toEqual([]);
});

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'csv-stringify/sync';
import { expect, test } from 'vitest';
import { driftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { after, dailySales, day, inCents, sales } from '../support/sales.js';
import { testService } from '../support/service.js';

const cwd = scratchFolder();
const write = (name: string, rows) => writeFileSync(join(cwd, name), stringify(rows, { header: true }));
const check = (line: string) => driftline(`check ${line} --time ts --window day`.split(' '), { cwd });
const MARKUP = '<b>south</b>';
const faulty = sales(0, 33, (row, n) =>
  inCents(30, Infinity, MARKUP)({ ...row, region: row.region.replace('south', MARKUP) }, n),
);
write('faulty.csv', faulty);

test('check leads with the incidents, and writes a page that holds them as text', async () => {
  const { code, stdout } = await check('faulty.csv --report page.html');
  expect(stdout.split('\n\n')[1]).toMatch(/^Since.*\n2025-04-02 +FIRING +price .* where region = <b>south<\/b>/);
  // The latest day is like the one before it.
  expect(code).toBe(0);
  const page = readFileSync(join(cwd, 'page.html'), 'utf8');
  expect(page.match(/<svg/g)).toHaveLength(2);
  expect(page).toContain(`WHERE &quot;region&quot; = '&lt;b>south&lt;/b>' AND &quot;ts&quot; >= '2025-04-02`);
  expect(page).not.toMatch(/<b>|<script|src=|href=/);
});

test('a last day that the export cut short is no incident, and one that fires can fail the check', async () => {
  const noon = ({ ts }) => ts < day(32.4);
  write('cut.csv', faulty.filter(noon));
  const { code, stdout } = await check('cut.csv --json --fail-on incident');
  expect(JSON.parse(stdout).incidents).toMatchObject([{ kind: 'values', windowStart: day(30), status: 'firing' }]);
  expect(code).toBe(1);
});

test('check tells of a renamed column where the definition allows a change', async () => {
  write('old.csv', sales(0, 10));
  write(
    'new.csv',
    sales(10, 12, ({ weight, ...row }) => ({ ...row, kg: weight })),
  );
  writeFileSync(join(cwd, 'lenient.yaml'), 'onSchemaChange: report');
  expect((await check('old.csv new.csv --definition lenient.yaml')).stdout).toContain('weight was renamed to kg');
});

test("a server's incidents are those of check, and can be accepted", async () => {
  const service = await testService({ now: after(32) });
  const name = await dailySales(service);
  await service.upload(name, faulty);
  await service.run(name);
  const env = { DRIFTLINE_URL: service.address, DRIFTLINE_API_KEY: service.config.apiKey };
  const run = (line: string) => driftline(line.split(' '), { cwd, env });

  const [{ dataset, ...found }] = JSON.parse((await check('faulty.csv --json')).stdout).incidents;
  const { items } = JSON.parse((await run(`incidents ${name} --json`)).stdout);
  expect(items).toMatchObject([found]);
  expect((await run('incidents --status firing')).stdout).toMatch(`${items[0].id}  ${name}  2025-04-02  FIRING`);
  expect((await run(`accept ${items[0].id} --note meant`)).stdout).toBe(`Accepted as the new normal: ${found.title}\n`);
  expect(await service.incidents(name)).toMatchObject([{ resolution: 'accepted', note: 'meant' }]);
  expect(await run('incidents salse')).toMatchObject({ code: 2, stderr: expect.stringContaining('no dataset named') });
});

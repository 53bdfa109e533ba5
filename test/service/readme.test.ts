import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';

const readme = readFileSync(new URL('../../README.md', import.meta.url), 'utf8');
const walkThrough = readme.slice(readme.indexOf('## From nothing to the first alert'));
const block = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(walkThrough)[1];

test("the README's walk-through ends in the alert that it shows", async (context) => {
  const run = promisify(execFile);
  await run('bash', ['-c', 'command -v curl']).catch(() => context.skip('The walk-through needs bash and curl.'));
  const service = await testService();
  const cwd = scratchFolder();
  mkdirSync(join(cwd, '.driftline'));
  writeFileSync(join(cwd, '.driftline/api-key'), service.config.apiKey);
  const script = block('sh').replace('http://127.0.0.1:3000', service.address);
  const { stdout } = await run('bash', ['-ec', script], { cwd, env: { PATH: process.env.PATH } });
  expect(JSON.parse(stdout.trim().split('\n').at(-1)).items).toMatchObject([JSON.parse(block('json'))]);
});

import { execFile } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { packageRoot } from '../../lib/platform/paths.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';

const readme = readFileSync(join(packageRoot, 'README.md'), 'utf8');
const walkThrough = readme.slice(readme.indexOf('## From nothing to an incident'));
const block = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(walkThrough)[1];

test("the README's walk-through ends in the message that it shows", async (context) => {
  const run = promisify(execFile);
  await run('bash', ['-c', 'true']).catch(() => context.skip('The walk-through needs bash.'));
  const service = await testService();
  const cwd = scratchFolder();
  cpSync(join(packageRoot, 'examples'), join(cwd, 'examples'), { recursive: true });
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  const port = String(await tryPort(0, '127.0.0.1'));
  for (const path of ['inbox.js', 'orders.yaml'].map((name) => join(cwd, 'examples', name)))
    writeFileSync(path, readFileSync(path, 'utf8').replaceAll('4000', port));

  const script = block('sh').replaceAll('npx --no driftline', 'node "$MAIN"');
  const env = {
    PATH: process.env.PATH,
    MAIN: join(packageRoot, 'dist/apps/cli/main.js'),
    DRIFTLINE_URL: service.address,
    DRIFTLINE_API_KEY: service.config.apiKey,
  };
  const { stdout } = await run('bash', ['-ec', `trap 'kill $! 2>/dev/null || true' EXIT\n${script}`], { cwd, env });
  expect(stdout).toContain(block('text'));
});

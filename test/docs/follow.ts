import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { packageRoot } from '../../lib/platform/paths.js';
import { startProgram } from '../support/command.js';
import { scratchFolder } from '../support/config.js';

export const hasBash = spawnSync('bash', ['-c', 'true']).status === 0;

export const page = (path: string) => readFileSync(join(packageRoot, path), 'utf8');

/** A folder with what the pages use of a clone. */
export function readersFolder() {
  const cwd = scratchFolder();
  cpSync(join(packageRoot, 'examples'), join(cwd, 'examples'), { recursive: true });
  for (const folder of ['node_modules', 'dist']) symlinkSync(join(packageRoot, folder), join(cwd, folder));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  return cwd;
}

/** `…` stands for anything, and spaces may differ in number. */
function patternOf(shown: string) {
  const parts = shown.split('…').map((part) => part.trim().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  return new RegExp(parts.join('[^]*').replace(/ +/g, ' +'));
}

/**
 * Does what a page's code blocks say, in order. A `yaml` block is saved under the name in its first line. An `sh` block
 * must succeed, or else be marked `# keeps running`; `INCIDENT_ID` in it is the first id that the one before listed.
 * A `text` block must be in the output of the `sh` block before it.
 */
export async function follow(markdown: string, variables = {}, cwd = readersFolder()) {
  const env = { ...variables, MAIN: join(packageRoot, 'dist/apps/cli/main.js') };
  let output = '';

  async function run(commands: string) {
    const script = commands
      .replaceAll('npx --no driftline', 'node "$MAIN"')
      .replace('INCIDENT_ID', () => /^[\da-f-]{36}/m.exec(output)[0]);
    if (script.includes('# keeps running')) {
      const program = startProgram('bash', ['-c', `exec ${script}`], { cwd, env });
      onTestFinished(() => program.stop());
      return (await program.prints(/ is running/)).input;
    }
    const guarded = `trap 'kill $! 2>/dev/null || true' EXIT\n${script}`;
    const { code, stdout, stderr } = await startProgram('bash', ['-eo', 'pipefail', '-c', guarded], { cwd, env }).ended;
    expect(code, commands + stdout + stderr).toBe(0);
    return stdout;
  }

  const blocks = [...markdown.matchAll(/^```(\w*)\n([^]*?)^```/gm)];
  expect(blocks.map(([, language]) => language)).toContain('text');
  for (const [, language, body] of blocks) {
    if (language === 'yaml') writeFileSync(join(cwd, /^# (\S+)/.exec(body)[1]), body);
    else if (language === 'sh') output = await run(body);
    else if (language === 'text') expect(output).toMatch(patternOf(body));
    else throw new Error(`A block marked "${language}" would go untested.`);
  }
  return cwd;
}

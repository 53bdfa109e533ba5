import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sampler } from '../columns/samples.js';
import { driftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { week } from '../support/weeks.js';

const cwd = scratchFolder();
const run = (line) => driftline(`${line} --columns note:text,vector:embedding`.split(' '), { cwd });

const { rows } = sampler();
[0, 0, 0.6].forEach((share, n) => {
  const lines = rows(500, share).map((row) => JSON.stringify({ t: week(n), ...row }));
  writeFileSync(join(cwd, `${n}.ndjson`), lines.join('\n'));
});

test('compare passes like texts and vectors, and fails another topic', async () => {
  expect(await run('compare 0.ndjson 1.ndjson')).toMatchObject({ code: 0, stderr: '' });
  const { code, stdout } = await run('compare 0.ndjson 2.ndjson');
  expect(stdout).toMatch(/word_shift .*DRIFT[^]*centroid_distance .*DRIFT/);
  expect(code).toBe(1);
});

test('check finds the week in which the topic changed', async () => {
  const { code, stdout } = await run('check 0.ndjson 1.ndjson 2.ndjson --time t');
  expect(stdout).toContain('Drift in the week of 2025-01-20: note, vector.');
  expect(code).toBe(1);
});

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/config.js';

/** FUZZ_SCALE multiplies the cases, for a longer hunt. */
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const HEAP_MIB = 256;
const HANG_MS = 120_000 * SCALE;
const RUNNER = fileURLToPath(new URL('run.js', import.meta.url));

test.each(
  Object.entries({ csv: 100, times: 30, units: 30, json: 80, xlsx: 100, packed: 100, arrow: 150, aggregates: 1000 }),
)(
  'damaged %s input is refused or read whole, within the caps on memory and time',
  (target, cases) => {
    const options = [`--max-old-space-size=${HEAP_MIB}`, RUNNER, target, '0', String(cases * SCALE), scratchFolder()];
    const { stdout, stderr } = spawnSync(process.execPath, options, {
      encoding: 'utf8',
      timeout: HANG_MS,
      maxBuffer: Infinity,
    });
    // Inputs that are all refused at their first byte would test nothing.
    expect(stdout.trim().split('\n').at(-1), stderr).toMatch(/^read [1-9]/);
  },
  2 * HANG_MS,
);

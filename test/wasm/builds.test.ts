import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BUILDS, compileWasm, wasmPath } from '../../scripts/wasm.js';

test.each(Object.keys(BUILDS))('the committed %s build is what `npm run wasm` makes of its source', async (build) => {
  expect(readFileSync(wasmPath(build)).toString('base64')).toBe((await compileWasm(build)).toString('base64'));
});

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WASM_PATH, compileWasm } from '../../scripts/wasm.js';

test('the committed WebAssembly is what `npm run wasm` makes of its source', async () => {
  expect(readFileSync(WASM_PATH).toString('base64')).toBe((await compileWasm()).toString('base64'));
});

// The tests of the loops again, as on a processor for which Node refuses SIMD.
import { expect, test, vi } from 'vitest';
import { wasmPath } from '../../scripts/wasm.js';
import { readFileSync } from 'node:fs';

vi.spyOn(WebAssembly, 'validate').mockReturnValue(false);
const compiled = vi.spyOn(WebAssembly, 'Module');

await import('../formats/scanners.test.js');
await import('../ingest/distinct-cells.test.js');
await import('../aggregates/kinds.test.js');
await import('../aggregates/breakdown/count.test.js');
await import('../metrics/lattice-paths.test.js');

test('they ran on the plain build', () => {
  expect(compiled.mock.calls).toEqual([[readFileSync(wasmPath('plain'))]]);
});

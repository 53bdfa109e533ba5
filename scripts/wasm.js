// Compiles assembly/ into lib/wasm. The results are committed, so that a start needs no second compiler.
import asc from 'assemblyscript/asc';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** The compiler's own flags for each. */
export const BUILDS = { simd: ['--enable', 'simd'], plain: [] };

export const wasmPath = (build) => fileURLToPath(new URL(`../lib/wasm/${build}.wasm`, import.meta.url));

export async function compileWasm(build) {
  const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--importMemory', '--noExportMemory', ...BUILDS[build]];
  let binary;
  const { error, stderr } = await asc.main(['assembly/index.ts', '--baseDir', root, '-o', 'out.wasm', ...flags], {
    writeFile: (_, contents) => void (binary = Buffer.from(contents)),
  });
  if (error) throw new Error(`${error.message}\n${stderr}`);
  return binary;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const build of Object.keys(BUILDS)) writeFileSync(wasmPath(build), await compileWasm(build));

// Compiles assembly/ into lib/formats/scanner.wasm. That file is committed, so that a start needs no second compiler.
import asc from 'assemblyscript/asc';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

export const WASM_PATH = fileURLToPath(new URL('../lib/formats/scanner.wasm', import.meta.url));

export async function compileWasm() {
  const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--importMemory', '--noExportMemory'];
  let binary;
  const { error, stderr } = await asc.main(['assembly/index.ts', '--baseDir', root, '-o', 'out.wasm', ...flags], {
    writeFile: (_, contents) => void (binary = Buffer.from(contents)),
  });
  if (error) throw new Error(`${error.message}\n${stderr}`);
  return binary;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(WASM_PATH, await compileWasm());

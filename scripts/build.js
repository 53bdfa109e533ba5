// Generates the Prisma client, compiles apps/ and lib/ into dist/ file for file, and builds the dashboard.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { prismaRuntime } from './prisma-runtime.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const WASM = ['lib/wasm/simd.wasm', 'lib/wasm/plain.wasm'];

/** Renames into place and skips equal files, so a running service never reads half a module. */
function writeChanged(path, contents) {
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents, { mode: path.endsWith('main.js') ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}

function generateClient() {
  const require = createRequire(import.meta.url);
  const inputs = Buffer.from(require('prisma/package.json').version + readFileSync(join(root, 'prisma/schema.prisma')));
  const stamp = join(root, 'lib/platform/generated/schema.stamp');
  if (existsSync(stamp) && readFileSync(stamp).equals(inputs)) return;
  const cli = require.resolve('prisma/build/index.js');
  // `generate` never runs the schema engine, but downloads it unless this names an executable.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
  execFileSync(process.execPath, [cli, 'generate'], { cwd: root, env, stdio: ['ignore', 'ignore', 'inherit'] });
  writeChanged(stamp, inputs);
}

async function compileService() {
  const entryPoints = ['apps', 'lib']
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((file) => join(root, folder, file)))
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith(join(root, 'apps', 'web')));
  const prisma = prismaRuntime(root);
  const { outputFiles } = await build({
    entryPoints,
    outbase: root,
    outdir: join(root, 'dist'),
    platform: 'node',
    format: 'esm',
    target: 'node20',
    write: false,
    plugins: [prisma.plugin],
  });
  for (const file of [...(await prisma.files()), ...outputFiles]) writeChanged(file.path, file.contents);
  for (const file of WASM) writeChanged(join(root, 'dist', file), readFileSync(join(root, file)));
}

/** A module whose source is gone would otherwise still load, and be packed. */
function removeStaleModules() {
  for (const file of readdirSync(join(root, 'dist'), { recursive: true })) {
    const isModule = /^(apps|lib)[\\/].*\.js$/.test(file) && !file.startsWith(join('apps', 'web'));
    if (isModule && !existsSync(join(root, file.replace(/js$/, 'ts'))))
      rmSync(join(root, 'dist', file), { force: true });
  }
}

generateClient();
await compileService();
removeStaleModules();
if (existsSync(join(root, 'scripts/build-web.js'))) await (await import('./build-web.js')).buildWeb();

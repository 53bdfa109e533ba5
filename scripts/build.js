// Generates the Prisma client and compiles apps/ and lib/ into dist/, file for file.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Renames into place and skips equal files, so a running service never reads half a module. */
function writeChanged(path, contents) {
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents, { mode: path.endsWith('main.js') ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}

function generateClient() {
  const schema = readFileSync(join(root, 'prisma/schema.prisma'));
  const stamp = join(root, 'lib/platform/generated/schema.stamp');
  if (existsSync(stamp) && readFileSync(stamp).equals(schema)) return;
  const cli = createRequire(import.meta.url).resolve('prisma/build/index.js');
  // `generate` never runs the schema engine, but downloads it unless this names an executable.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
  execFileSync(process.execPath, [cli, 'generate'], { cwd: root, env, stdio: ['ignore', 'ignore', 'inherit'] });
  writeChanged(stamp, schema);
}

async function compileService() {
  const entryPoints = ['apps', 'lib']
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((file) => join(root, folder, file)))
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith(join(root, 'apps', 'web')));
  const { outputFiles } = await build({
    entryPoints,
    outbase: root,
    outdir: join(root, 'dist'),
    platform: 'node',
    format: 'esm',
    target: 'node20',
    write: false,
  });
  for (const file of outputFiles) writeChanged(file.path, file.contents);
}

generateClient();
await compileService();

// @prisma/client weighs 75 MB, nearly all of it for other databases and platforms. The built service runs on a copy
// of the modules that it imports, so an installed package does without it.
import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const IMPORTERS = /generated[\\/](client|internal[\\/](class|prismaNamespace))\.ts$/;
const RUNTIME_IMPORT = /"@prisma\/client\/runtime\/(.+?)(?:\.mjs)?"/g;

async function selfContained(path) {
  const contents = readFileSync(path);
  if (!/from ?"@prisma\//.test(contents.toString())) return contents;
  const { outputFiles } = await build({
    entryPoints: [path],
    bundle: true,
    platform: 'node',
    format: 'esm',
    write: false,
  });
  return outputFiles[0].contents;
}

/** An esbuild plugin that points the generated client at the copy, and after the build, the files of that copy. */
export function prismaRuntime(root) {
  const [from, to] = [join(root, 'node_modules/@prisma/client'), join(root, 'dist/lib/platform/generated/runtime')];
  const imported = new Set();

  function redirect({ path }) {
    const way = dirname(path).endsWith('internal') ? '..' : '.';
    const contents = readFileSync(path, 'utf8').replace(RUNTIME_IMPORT, (_, name) => {
      imported.add(`${name}.mjs`);
      return `"${way}/runtime/${name}.mjs"`;
    });
    return { contents, loader: 'ts' };
  }

  async function files() {
    const copies = [{ path: join(to, 'LICENSE'), contents: readFileSync(join(from, 'LICENSE')) }];
    for (const name of imported)
      copies.push({ path: join(to, name), contents: await selfContained(join(from, 'runtime', name)) });
    return copies;
  }

  return { plugin: { name: 'prisma-runtime', setup: ({ onLoad }) => onLoad({ filter: IMPORTERS }, redirect) }, files };
}

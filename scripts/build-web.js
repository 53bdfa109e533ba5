// Bundles apps/web into dist/apps/web, which apps/api/dashboard.ts serves.
import { build } from 'esbuild';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(root, 'dist/apps/web');

/** Their licences ask to travel with their code. */
const BUNDLED = ['preact', 'preact-render-to-string', 'uplot', '@fontsource-variable/inter'];

function licences() {
  const texts = BUNDLED.map(
    (name) => `${name}\n\n${readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8')}`,
  );
  return { path: join(outdir, 'assets/licences.txt'), contents: Buffer.from(texts.join('\n\n')) };
}

/** Taken from the compiled service, so that the bundle holds the words without the metrics' code. */
async function metricDescriptions() {
  const { METRICS } = await import('../dist/lib/metrics/catalog.js');
  return Object.fromEntries(Object.entries(METRICS).map(([name, { description }]) => [name, description]));
}

/** The page of `driftline check --report`, as one module for Node. */
async function reportModule() {
  const { outputFiles } = await build({
    entryPoints: [join(root, 'apps/web/report/page.tsx')],
    outfile: join(root, 'dist/report.js'),
    define: { REPORT_STYLES: JSON.stringify(readFileSync(join(root, 'apps/web/report/report.css'), 'utf8')) },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  return outputFiles[0];
}

export async function buildWeb() {
  const { outputFiles } = await build({
    absWorkingDir: join(root, 'apps/web'),
    entryPoints: {
      index: 'index.html',
      'assets/icon': 'icon.svg',
      'assets/dashboard': 'main.tsx',
      'assets/styles': 'styles/dashboard.css',
    },
    loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'file' },
    assetNames: 'assets/[name]',
    define: { METRIC_DESCRIPTIONS: JSON.stringify(await metricDescriptions()) },
    outdir,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  for (const { path, contents } of [...outputFiles, licences(), await reportModule()]) {
    // An untouched file keeps its ETag, so a restart does not empty browsers' caches.
    if (existsSync(path) && readFileSync(path).equals(contents)) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  }
}

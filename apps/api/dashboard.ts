import serveStatic from '@fastify/static';
import { join } from 'node:path';
import { packageRoot } from '../../lib/platform/paths.js';
import type { Api } from './schemas.js';

/** Serves what scripts/build-web.js made. It holds no data, so it needs no key; `protect` adds the security headers. */
export async function serveDashboard(api: Api): Promise<void> {
  const root = join(packageRoot, 'dist/apps/web');
  // Browsers ask again each time and get a 304, so an upgrade shows at once.
  const caching = { maxAge: 0, etag: true };
  await api.register(async (scope) => {
    await scope.register(serveStatic, { root: join(root, 'assets'), prefix: '/assets/', index: false, ...caching });
    scope.get('/', { schema: { hide: true } }, (_, reply) => reply.sendFile('index.html', root));
  });
}

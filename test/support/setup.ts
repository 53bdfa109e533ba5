import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPostgres } from '../../lib/platform/embedded/server.js';
import { migrate } from '../../lib/platform/migrate.js';

/** Starts one PostgreSQL for the whole run. Its first database is migrated, as the template of all others. */
export default async function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'driftline-test-'));
  const server = await startPostgres(join(folder, 'postgres'), { durable: false });
  // Vitest skips the teardown when it is interrupted.
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  process.once('exit', remove);
  const teardown = async () => {
    await server.stop();
    remove();
  };
  try {
    await migrate(server.url);
  } catch (error) {
    await teardown();
    throw error;
  }
  mkdirSync(join(folder, 'scratch'));
  provide('templateUrl', server.url);
  provide('scratchDir', join(folder, 'scratch'));
  return teardown;
}

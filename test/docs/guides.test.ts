import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { emptyDatabase, query } from '../support/database.js';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';
import { follow, hasBash, page, readersFolder } from './follow.js';

const freePort = async () => String(await tryPort(0, '127.0.0.1'));

/** Stands in for `npm start`, which test/package runs. */
async function started() {
  const service = await testService();
  return { DRIFTLINE_URL: service.address, DRIFTLINE_API_KEY: service.config.apiKey };
}

describe.skipIf(!hasBash)('the commands give the output that is shown', { timeout: 180_000 }, () => {
  test("the README's walk-through", async () => {
    const [cwd, port] = [readersFolder(), await freePort()];
    for (const path of ['inbox.js', 'orders.yaml'].map((name) => join(cwd, 'examples', name)))
      writeFileSync(path, readFileSync(path, 'utf8').replaceAll('4000', port));
    const section = page('README.md')
      .split('\n## ')
      .find((text) => text.startsWith('From nothing to an incident'));
    await follow(section, await started(), cwd);
  });

  test('watch a warehouse table', async () => {
    const slack = await startReceiver();
    onTestFinished(slack.close);
    await follow(page('docs/guides/warehouse.md'), {
      ...(await started()),
      WAREHOUSE_URL: await emptyDatabase(),
      SLACK_WEBHOOK_URL: `${slack.url}/services/hook`,
    });
    const [{ body }] = await slack.waitFor(1);
    expect(body).toContain('amount is about 100 times its usual size where country = BR');
  });

  test('watch a model', async () => {
    await follow(page('docs/guides/model.md'), await started());
  });

  test('check a file in CI', async () => {
    const cwd = await follow(page('docs/guides/ci.md'));
    expect(readFileSync(join(cwd, 'orders.html'), 'utf8')).toContain('100 times its usual size');
  });

  test('run it in production', async () => {
    const [DATABASE_URL, SPARE_DATABASE_URL] = [await emptyDatabase(), await emptyDatabase()];
    await follow(page('docs/guides/production.md'), { DATABASE_URL, SPARE_DATABASE_URL, PORT: await freePort() });
    expect(await query(SPARE_DATABASE_URL, 'SELECT name FROM datasets')).toEqual([{ name: 'trial' }]);
  });
});

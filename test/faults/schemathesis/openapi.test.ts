import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { packageRoot } from '../../../lib/platform/paths.js';
import { startProgram } from '../../support/command.js';
import { scratchFolder } from '../../support/config.js';
import { emptyDatabase, query } from '../../support/database.js';
import { driftingDataset } from '../../support/drifting.js';
import { startMailbox } from '../../support/mailbox.js';
import { startReceiver } from '../../support/receiver.js';
import { startConfined } from '../confined.js';
import { KEY } from '../fleet.js';

const SEED = process.env.FAULT_SEED ?? '20240101';
const EXAMPLES = process.env.FAULT_EXAMPLES ?? '50';
const CHECKS = 'not_a_server_error,content_type_conformance,response_schema_conformance';

const here = (file: string) => fileURLToPath(new URL(file, import.meta.url));
const venv = join(packageRoot, '.venv-schemathesis');
const portOf = (url: string) => new URL(url).port;
/** A proxy would carry calls to the test's servers elsewhere. */
const DIRECT = { no_proxy: '127.0.0.1', NO_PROXY: '127.0.0.1' };

/** A database for generated tables and queries, as a user who can do nothing outside it. */
async function sourceDatabase() {
  const url = new URL(await emptyDatabase());
  await query(url.href, "CREATE ROLE generated LOGIN PASSWORD 'generated'");
  url.username = url.password = 'generated';
  return url.href;
}

let receiver, mailbox, service, fenceLog, targets;

beforeAll(async () => {
  if (!existsSync(venv)) execFileSync('python3', ['-m', 'venv', venv]);
  execFileSync(join(venv, 'bin/python'), ['-m', 'pip', 'install', '--quiet', '-r', here('requirements.txt')]);
  [receiver, mailbox] = await Promise.all([startReceiver(), startMailbox()]);
  targets = {
    RECEIVER_URL: receiver.url,
    POSTGRES_SOURCE_URL: await sourceDatabase(),
    // The receiver is no Spark, so this tries the refusal.
    SPARK_SOURCE_URL: `sc://127.0.0.1:${portOf(receiver.url)}`,
  };
  writeFileSync((fenceLog = join(scratchFolder(), 'refused')), '');
  service = await startConfined(['env', `NODE_OPTIONS=--import=${new URL('fence.js', import.meta.url)}`], {
    ...DIRECT,
    FENCE_PORTS: [receiver.url, mailbox.url, targets.POSTGRES_SOURCE_URL].map(portOf).join(),
    FENCE_LOG: fenceLog,
    SMTP_URL: mailbox.url,
    DRIFTLINE_FILE_ROOTS: scratchFolder(),
  });
});
afterAll(() => Promise.all([service?.stop(), receiver?.close(), mailbox?.close()]));

const refused = () => readFileSync(fenceLog, 'utf8');

it('gives Schemathesis no 5xx and no answer that breaks the OpenAPI document', async () => {
  // First see that the fence holds, on one more receiver of our own.
  const outsider = await startReceiver();
  await service.put('/v1/channels/ops', { type: 'webhook', url: outsider.url });
  await service.post('/v1/channels/ops/test').finally(outsider.close);
  expect([refused(), outsider.requests]).toEqual([`connect 127.0.0.1:${portOf(outsider.url)}\n`, []]);
  writeFileSync(fenceLog, '');

  await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });
  await driftingDataset(service, 'power', ['ops']);
  const options = {
    '--config-file': here('schemathesis.toml'),
    run: `${service.address}/openapi.json`,
    '--url': service.address,
    '--header': `Authorization: Bearer ${KEY}`,
    '--checks': CHECKS,
    '--seed': SEED,
    '--max-examples': EXAMPLES,
  };
  const env = { ...DIRECT, ...targets, SCHEMATHESIS_HOOKS: here('hooks.py'), PYTHONDONTWRITEBYTECODE: '1' };
  const { code, stdout, stderr } = await startProgram(join(venv, 'bin/st'), Object.entries(options).flat(), { env })
    .ended;
  console.log(stdout, stderr);
  const log = (await service.stop()).stdout.split('\n').filter((line) => /"level":(50|"error")/.test(line));
  expect({ code, refused: refused(), errors: log.slice(0, 10) }).toEqual({ code: 0, refused: '', errors: [] });
}, 3_600_000);

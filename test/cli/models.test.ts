import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { csvOf } from '../ingest/count.js';
import { accuracyOf, labelsOf, loans, modelled, unlabelled } from '../models/loans.js';
import { driftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';

test('sends labels, and shows realized and estimated performance', async () => {
  const [service, cwd] = [await testService(), scratchFolder()];
  const env = { DRIFTLINE_URL: service.address, DRIFTLINE_API_KEY: service.config.apiKey };
  const run = (line) => driftline(line.split(' '), { cwd, env });
  const { name, upload, performance } = await modelled(service);
  await upload(unlabelled([...loans(0), ...loans(1)]));
  writeFileSync(join(cwd, 'labels.csv'), csvOf(labelsOf([...loans(0), ...loans(2).slice(0, 3)])));

  const sent = await run(`labels ${name} labels.csv labels.csv`);
  expect(sent.stdout).toContain('labels.csv: 203 labels, 200 matched, 3 waiting for a prediction, id ');
  expect(sent.stderr).toContain('sent before');

  const [, labelled, waiting] = (await run(`performance ${name} --metric accuracy`)).stdout.split('\n');
  expect(labelled.split(/ +/)).toEqual(['2025-01-06', 'accuracy', accuracyOf(loans(0)).toFixed(4), '200', '200']);
  expect(waiting).toMatch(/no labels +0\.\d{4} \(0\.\d{4} to 0\.\d{4}\) +200 +0$/);
  const { stdout } = await run(`performance ${name} --span all --json`);
  expect(JSON.parse(stdout).items).toEqual(await performance({ span: 'all' }));
});

// Runs the real Evidently and NannyML, each in a virtual environment of its own, on the very cells that we score.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { QUIET, pythonWith } from '../environments.js';
import { PEERS } from '../speed/peers.js';
import { casesFor } from './faults.js';

export const RIVALS = { Evidently: PEERS.evidently, NannyML: PEERS.nannyml };

const answers = fileURLToPath(new URL('../../.venv-bench/answers', import.meta.url));
const script = fileURLToPath(new URL('rivals.py', import.meta.url));

function questionFor(series, warmUp) {
  const cases = Object.entries(casesFor(series));
  return JSON.stringify({
    windows: series.windows.map(({ cells }) => cells),
    cases: series.windows
      .slice(warmUp)
      .map(({ cells }) => Object.fromEntries(cases.map(([name, change]) => [name, change(cells)]))),
  });
}

/** For each window after `warmUp` of each series, whether the rival flags each case. Answers are kept by content. */
export function askRival(rival, allSeries, warmUp) {
  mkdirSync(answers, { recursive: true });
  const unasked = [];
  const stems = allSeries.map((series) => {
    const question = questionFor(series, warmUp);
    const key = createHash('sha256').update(readFileSync(script)).update(question).digest('hex').slice(0, 16);
    const stem = join(answers, `${rival.name}-${rival.version}-${key}`);
    if (!existsSync(`${stem}.answer`)) {
      writeFileSync(`${stem}.question`, question);
      unasked.push(stem);
    }
    return stem;
  });
  if (unasked.length > 0) {
    console.error(`Running ${rival.name} ${rival.version} on ${unasked.length} columns; this takes minutes, once.`);
    const env = { ...process.env, ...QUIET, OMP_NUM_THREADS: '1' };
    execFileSync(pythonWith(rival), [script, rival.name, ...unasked], { env, stdio: ['ignore', 2, 2] });
    for (const stem of unasked) rmSync(`${stem}.question`);
  }
  return stems.flatMap((stem) => JSON.parse(readFileSync(`${stem}.answer`, 'utf8')));
}

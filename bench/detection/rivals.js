// Runs the real Evidently and NannyML, each in a virtual environment of its own, on the very cells that we score.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { casesFor } from './faults.js';

/** `needs` holds what a package cannot be imported without, though it does not say so. */
export const RIVALS = [
  { label: 'Evidently', name: 'evidently', version: '0.7.23', needs: ['pandas<3'] },
  { label: 'NannyML', name: 'nannyml', version: '0.13.1', needs: ['pandas<3', 'statsmodels'] },
];

const home = fileURLToPath(new URL('../../.venv-bench', import.meta.url));
const script = fileURLToPath(new URL('rivals.py', import.meta.url));

// Both packages report their use to their makers unless told not to.
const env = { ...process.env, DO_NOT_TRACK: '1', NML_DISABLE_USAGE_LOGGING: '1', OMP_NUM_THREADS: '1' };
const run = (command, ...words) => execFileSync(command, words, { env, stdio: ['ignore', 2, 2] });

function pythonWith({ name, version, needs }) {
  const python = join(home, name, 'bin', 'python');
  if (!existsSync(python)) run(process.env.PYTHON ?? 'python3', '-m', 'venv', join(home, name));
  run(python, '-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', `${name}==${version}`, ...needs);
  return python;
}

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
  const folder = join(home, 'answers');
  mkdirSync(folder, { recursive: true });
  const unasked = [];
  const stems = allSeries.map((series) => {
    const question = questionFor(series, warmUp);
    const key = createHash('sha256').update(readFileSync(script)).update(question).digest('hex').slice(0, 16);
    const stem = join(folder, `${rival.name}-${rival.version}-${key}`);
    if (!existsSync(`${stem}.answer`)) {
      writeFileSync(`${stem}.question`, question);
      unasked.push(stem);
    }
    return stem;
  });
  if (unasked.length > 0) {
    console.error(`Running ${rival.label} ${rival.version} on ${unasked.length} columns; this takes minutes, once.`);
    run(pythonWith(rival), script, rival.name, ...unasked);
    for (const stem of unasked) rmSync(`${stem}.question`);
  }
  return stems.flatMap((stem) => JSON.parse(readFileSync(`${stem}.answer`, 'utf8')));
}

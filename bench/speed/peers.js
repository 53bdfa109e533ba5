import { fileURLToPath } from 'node:url';
import { QUIET, pythonWith } from '../environments.js';
import { during, startProgram } from './program.js';
import { median } from './timing.js';

export const PEERS = {
  pandas: { name: 'pandas', version: '3.1.2', needs: ['scipy', 'pyarrow'] },
  evidently: { name: 'evidently', version: '0.7.23', needs: ['pandas<3'] },
  nannyml: { name: 'nannyml', version: '0.13.1', needs: ['pandas<3', 'statsmodels'] },
  whylogs: { name: 'whylogs', version: '1.6.4', needs: ['whylogs[viz]', 'numpy<2', 'pandas<3', 'pyarrow<18'] },
  // Shared with the Spark tests, as it is large.
  pyspark: { name: 'pyspark', version: '4.3.0', folder: '.venv-spark' },
};

const script = fileURLToPath(new URL('peers/serve.py', import.meta.url));

/** Starts a program of peers/ that answers lines of JSON. */
export function startScript(name) {
  return startProgram(name, process.execPath, [fileURLToPath(new URL(`peers/${name}.js`, import.meta.url))]);
}

function startPeer(peer, module) {
  // Some hosts pin OpenBLAS to an old processor, which would slow NumPy.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  return startProgram(peer, pythonWith(PEERS[peer]), [script, module], {
    env: { ...env, ...QUIET, SPARK_LOCAL_IP: '127.0.0.1' },
  });
}

/**
 * Times a module of peers/ on a file, after a small one has warmed it up. Given `pairs`, it reads the whole file but
 * compares only that many pairs of windows, and the time of the comparisons is scaled up to all of them.
 */
export function timePeer({ label, peer, module, pairs, runs }, { path, warmUpPath }, options) {
  return during(startPeer(peer, module), async (program) => {
    await program.ask({ path: warmUpPath, pairs: pairs && 1 });
    const answers = [];
    const cpu = [];
    while (answers.length < options.runs(runs)) {
      const before = program.cpuSeconds();
      answers.push(await program.ask({ path, pairs }));
      cpu.push(program.cpuSeconds() - before);
    }
    const [{ allPairs, timedPairs, scores, versions }] = answers;
    const part = timedPairs < allPairs ? `${timedPairs} of ${allPairs} pairs of windows` : undefined;
    const seconds = answers.map(({ reading, comparing }) => reading + (comparing * allPairs) / timedPairs);
    const usage = { cpuSeconds: part ? NaN : median(cpu), peakBytes: program.peakBytes() };
    return { timing: { label, seconds, part, versions, ...usage }, scores };
  });
}

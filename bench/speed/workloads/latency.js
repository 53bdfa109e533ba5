import { householdProblem } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { quickAnswers } from '../targets.js';
import { secondsOf } from '../timing.js';
import { tenMillionRows } from './distinct.js';
import { householdUpload } from './household.js';

const EVERY_MS = 20;

async function prepare(options) {
  const loads = [{ letter: 'B', job: tenMillionRows.job, runs: 2, ...(await tenMillionRows.prepare(options)) }];
  if (householdProblem()) console.error(`H leaves out A: ${householdProblem()}.`);
  else loads.unshift({ letter: 'A', job: householdUpload.job, runs: 4, ...(await householdUpload.prepare(options)) });
  return loads;
}

/** Requests go out by the clock, not after the last answer, so that a stall counts for as long as it lasts. */
export async function probeDuring(work, service, probes, everyMs = EVERY_MS) {
  const answers = [];
  let failure;
  const timer = setInterval(() => {
    for (const { path, seconds } of probes) {
      const answer = secondsOf(() => service.send('GET', path)).then((taken) => seconds.push(taken));
      answers.push(answer.catch((error) => (failure ??= error)));
    }
  }, everyMs);
  await work().finally(() => clearInterval(timer));
  await Promise.all(answers);
  if (failure) throw failure;
}

async function probeLoad(service, load, options) {
  const { letter, job, runs, path, warmUpPath } = load;
  const earlier = await job(service, warmUpPath, load);
  await earlier.work();
  const probes = [
    { label: `\`/healthz\` during ${letter}`, path: '/healthz', seconds: [] },
    { label: `A page of history during ${letter}`, path: `/v1/datasets/${earlier.name}/results`, seconds: [] },
  ];
  for (const probe of probes) await service.send('GET', probe.path);
  for (let run = 0; run < options.runs(runs); run++)
    await probeDuring((await job(service, path, load)).work, service, probes);
  return probes;
}

async function measure(loads, options) {
  const timings = [];
  for (const load of loads) {
    timings.push(...(await during(startService(options), (service) => probeLoad(service, load, options))));
  }
  return { timings, targets: timings.map(quickAnswers) };
}

export const latency = { prepare, measure };

// node test/fuzz/run.js TARGET FIRST_SEED CASES FOLDER
// Prints each seed before its case, so that a crash or a hang names the input, which is left as FOLDER/input.
import assert from 'node:assert/strict';
import { writeSync } from 'node:fs';
import { randomFrom } from './mutate.js';
import { TARGETS } from './targets.js';

const MOST_CPU_SECONDS = 5;
const MOST_RESIDENT_MIB = 768;

const [target, first, cases, folder] = process.argv.slice(2);
let read = 0;
for (let seed = Number(first); seed < Number(first) + Number(cases); seed++) {
  writeSync(1, `seed ${seed}\n`);
  const before = process.cpuUsage();
  if (await TARGETS[target](randomFrom(seed), folder)) read++;
  const seconds = process.cpuUsage(before).user / 1e6;
  assert(seconds < MOST_CPU_SECONDS, `It took ${seconds} s.`);
  assert(process.resourceUsage().maxRSS < MOST_RESIDENT_MIB * 1024, `It took more than ${MOST_RESIDENT_MIB} MiB.`);
}
writeSync(1, `read ${read}\n`);

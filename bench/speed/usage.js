// CPU time and peak memory of a process and its descendants. They come from /proc, and are NaN where there is none.
import { readFileSync, readdirSync } from 'node:fs';

const KIB = 1024;
const TICKS_A_SECOND = 100;
const SAMPLE_MS = 200;
const measurable = process.platform === 'linux';

/** Empty for a process that has just ended. */
function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** The fields of `stat` after the command's name, which may hold spaces. */
const statOf = (pid) => procFile(pid, 'stat').split(') ').at(-1).split(' ').map(Number);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function descendantsOf(root) {
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  const parents = new Map(pids.map((pid) => [pid, statOf(pid)[1]]));
  const below = (parent) => pids.filter((pid) => parents.get(pid) === parent).flatMap((pid) => [pid, ...below(pid)]);
  return below(root);
}

function memoryOf(pid) {
  const status = procFile(pid, 'status');
  const field = (name) => KIB * Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1] ?? 0);
  return { highWater: field('VmHWM'), own: field('RssAnon'), shared: field('RssShmem') };
}

/** User and system time, with that of children who have ended. */
export function cpuSeconds(root) {
  if (!measurable) return NaN;
  return sum([root, ...descendantsOf(root)].flatMap((pid) => statOf(pid).slice(11, 15))) / TICKS_A_SECOND;
}

/**
 * `peak()` is the process's own resident high-water mark, which the kernel keeps, plus the highest sample of its
 * descendants: their private memory, and the memory that they share (PostgreSQL's buffers) once.
 */
export function watchMemory(root) {
  if (!measurable) return { peak: () => NaN, stop() {} };
  let highest = 0;
  const sample = () => {
    const parts = descendantsOf(root).map(memoryOf);
    highest = Math.max(highest, sum(parts.map(({ own }) => own)) + Math.max(0, ...parts.map(({ shared }) => shared)));
  };
  const timer = setInterval(sample, SAMPLE_MS).unref();
  return {
    peak() {
      sample();
      return memoryOf(root).highWater + highest;
    },
    stop: () => clearInterval(timer),
  };
}

// CPU time and peak memory of a process and its descendants. They come from /proc, and are NaN where there is none.
import { existsSync, readFileSync, readdirSync } from 'node:fs';

const KIB = 1024;
const TICKS_A_SECOND = 100;
const SAMPLE_MS = 200;
const measurable = existsSync(`/proc/self/task/${process.pid}/children`);

/** A process may have just ended. */
function attempt(read, otherwise) {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

const procFile = (pid, name) => attempt(() => readFileSync(`/proc/${pid}/${name}`, 'utf8'), '');

/** The fields of `stat` after the command's name, which may hold spaces. */
const statOf = (pid) => procFile(pid, 'stat').split(') ').at(-1).split(' ').map(Number);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Those that its threads started. Reading all of /proc for them would hold up the benchmark's own requests. */
function childrenOf(pid) {
  const tasks = attempt(() => readdirSync(`/proc/${pid}/task`), []);
  return tasks.flatMap((task) => procFile(pid, `task/${task}/children`).match(/\d+/g) ?? []);
}

const descendantsOf = (root) => childrenOf(root).flatMap((pid) => [pid, ...descendantsOf(pid)]);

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

export function percentile(numbers, share) {
  return numbers.toSorted((a, b) => a - b)[Math.ceil(share * numbers.length) - 1];
}

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Collects the times of one thing that `program` does again and again. */
export function stopwatch(label, program) {
  const seconds = [];
  const cpu = [];
  return {
    async time(work) {
      const cpuBefore = program.cpuSeconds();
      let outcome;
      seconds.push(await secondsOf(async () => (outcome = await work())));
      cpu.push(program.cpuSeconds() - cpuBefore);
      return outcome;
    },
    /** Call it while the program still runs. */
    timing: () => ({ label, seconds, cpuSeconds: median(cpu), peakBytes: program.peakBytes() }),
  };
}

export function ratioOf(one, other) {
  return median(one.seconds) / median(other.seconds);
}

import { isatty } from 'node:tty';

/** Ctrl-C reaches us twice, from the terminal and through npm. Only a later signal means "now". */
const ECHO_MS = 1000;
const GRACE_MS = 25_000;

/** The commands with which npm runs us in the foreground: `npm start`, `npm run demo` and `npx --no driftline`. */
const RUN_BY_NPM = /^((exec )?node scripts\/|"?driftline\b)[^&]*$/;

/** Leaving in the middle of work is as safe as being killed: the next start takes it up again. */
function leaveNow(): never {
  console.error('Stopped without waiting for work in progress. It resumes at the next start.');
  process.exit(1);
}

/** Resolves, with the reason, when the process is asked to stop. If it then takes too long, it is ended. */
export function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    let askedAt: number | undefined;
    function ask(reason: string): void {
      if (askedAt !== undefined && performance.now() - askedAt > ECHO_MS) leaveNow();
      askedAt ??= performance.now();
      setTimeout(leaveNow, GRACE_MS).unref();
      resolve(reason);
    }
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, ask);
    // Node undoes what `nohup` arranged, so a service that was cut loose from its terminal has to stay by itself.
    process.on('SIGHUP', [0, 1, 2].some(isatty) ? ask : () => {});
    // Output may be gone, with a closed terminal or pipe, before the shutdown is done.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

    // Whoever kills npm means us, but npm cannot pass SIGKILL on.
    if (RUN_BY_NPM.test(process.env.npm_lifecycle_script ?? '')) {
      const parent = process.ppid;
      setInterval(() => {
        if (process.ppid !== parent && askedAt === undefined) ask('npm ended');
      }, 200).unref();
    }
  });
}

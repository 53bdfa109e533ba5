#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { UserError, messageOf } from '../../lib/platform/errors.js';
import { ReservationError } from '../../lib/wasm/loops.js';
import { EXIT } from './exit-codes.js';
import { createProgram } from './program.js';

/** Node's own exit code for a crash is 1, which a pipeline would read as drift. */
function fail(error: unknown): never {
  const isPlain =
    error instanceof UserError || error instanceof ReservationError || (error instanceof Error && 'syscall' in error);
  console.error(`driftline: ${!isPlain && error instanceof Error ? error.stack : messageOf(error)}`);
  process.exit(EXIT.error);
}

// Uploads and checks take turns, and V8 would drop the code of each during the other and compile it again.
setFlagsFromString('--no-flush-bytecode');
// A thread's heap is so small that V8 would collect all of it several times a second, and the code of closures with it.
setFlagsFromString('--heap-growing-percent=300');

process.on('uncaughtException', fail);
// A reader that has seen enough, such as `head`, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => ['EPIPE', 'EIO'].includes(error.code!) || fail(error));

try {
  await createProgram().parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) fail(error);
  process.exitCode = error.exitCode === 0 ? EXIT.ok : EXIT.error;
}

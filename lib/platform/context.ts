import type { Logger } from 'pino';
import type { Clock } from './clock.js';
import type { Config } from './config.js';
import type { Database } from './database.js';
import type { Queue } from './queue.js';
import type { Vault } from './vault.js';

/** The running service's parts. Functions take the ones they need: `Pick<Context, 'db' | 'clock'>`. */
export interface Context {
  config: Config;
  db: Database;
  queue: Queue;
  vault: Vault;
  clock: Clock;
  log: Logger;
}

import type { Source } from '../datasets/source.js';
import type { PullSource } from './pull-source.js';

/** Loaded at first use, so that a service without Spark never pays for gRPC and Arrow. */
const LOADERS: Record<Exclude<Source['type'], 'upload'>, () => Promise<PullSource>> = {
  files: async () => (await import('./files/files-source.js')).filesSource,
  postgres: async () => (await import('./postgres/postgres-source.js')).postgresSource,
  spark: async () => (await import('./spark/spark-source.js')).sparkSource,
};

/** How Driftline reads `source`; undefined when the data is sent to it. */
export function pullSourceFor(source: Source): PullSource | undefined {
  if (source.type === 'upload') return undefined;
  const load = LOADERS[source.type];
  return {
    preview: async (context) => (await load()).preview(context),
    inspect: async (context) => (await load()).inspect(context),
    survey: async (context, request) => (await load()).survey(context, request),
    read: async (context, piece) => (await load()).read(context, piece),
  };
}

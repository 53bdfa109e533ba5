import type { Source } from '../datasets/source.js';
import type { PullSource } from './pull-source.js';
import type { SqlSource } from './sql/connection.js';

export { type Quoting, quotingOf } from './sql/quoting.js';

/** A source is loaded at first use, so that a service without Spark never pays for gRPC and Arrow. */
async function load({ type }: Source): Promise<PullSource> {
  if (type === 'files') return (await import('./files/files-source.js')).filesSource;
  const { sqlSource } = (await import(/* @vite-ignore */ `./${type}/source.js`)) as { sqlSource: SqlSource };
  return (await import('./sql/pull.js')).sqlPullSource(sqlSource);
}

/** How Driftline reads `source`; undefined when the data is sent to it. */
export function pullSourceFor(source: Source): PullSource | undefined {
  if (source.type === 'upload') return undefined;
  return {
    preview: async (context) => (await load(source)).preview(context),
    inspect: async (context) => (await load(source)).inspect(context),
    survey: async (context, request) => (await load(source)).survey(context, request),
    read: async (context, piece) => (await load(source)).read(context, piece),
  };
}

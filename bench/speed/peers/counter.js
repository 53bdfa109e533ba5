// Counts files without a service around it: with Driftline's own code, or with GROUP BY. A line of JSON says which.
import { createInterface } from 'node:readline';
import { breakdownKind } from '../../../dist/lib/aggregates/breakdown/kind.js';
import { DEFAULT_EXACT_LIMIT } from '../../../dist/lib/aggregates/profiles/profile.js';
import { decodeBundle } from '../../../dist/lib/columns/encoding.js';
import { decodeProfile, encodeProfile } from '../../../dist/lib/columns/profiles.js';
import { definitionSchema } from '../../../dist/lib/datasets/definition.js';
import { countFile } from '../../../dist/lib/ingest/count-file.js';
import { countPlan } from '../../../dist/lib/ingest/plan.js';
import { DEFAULT_LIMITS } from '../../../dist/lib/platform/limits.js';
import { cacheFolder } from '../data.js';
import { countByGroups } from './group-by.js';

let ours;
let grouped;

const COMMANDS = {
  async count({ definition, path }) {
    const plan = countPlan(definitionSchema.parse({ name: 'bench', ...definition }), {}, DEFAULT_LIMITS);
    ours = await countFile(path, plan, { tempDir: cacheFolder(), at: 0 });
    return { rows: ours.report.rows };
  },

  /** What a database would be asked for the breakdowns of the windows just counted. */
  describe() {
    const bundles = ours.slices.map(({ bytes }) => decodeBundle(bytes));
    const types = new Map(ours.columns.map(({ name, type }) => [name, type]));
    const cell = (name) => (types.get(name) === 'numeric' ? `"${name}"` : `if("${name}" IS NULL, NULL, 0)`);
    const queries = bundles.flatMap((bundle) => breakdownKind.sql(bundle, cell, DEFAULT_EXACT_LIMIT) ?? []);
    const all = (field) => [...new Set(queries.flatMap((query) => query[field].flat()))];
    return { columns: ours.columns, groupings: all('groupings').map((name) => `"${name}"`), terms: all('terms') };
  },

  async group(request) {
    grouped = await countByGroups(request);
    return { rows: grouped.rows };
  },

  /** Exact profiles must be the same bytes. A summary depends on how its rows were split, so only its rows are compared. */
  compare() {
    const pairs = ours.slices.flatMap(({ window, bytes }) =>
      [...decodeBundle(bytes)].map(([name, profile]) => [profile, grouped.profiles.get(name).get(window.start)]),
    );
    const agrees = ([profile, bytes]) =>
      profile.exact
        ? Buffer.compare(encodeProfile(profile), bytes) === 0
        : profile.count === decodeProfile(bytes).count;
    return { compared: pairs.length, equal: pairs.filter(agrees).length };
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const { command, ...request } = JSON.parse(line);
  console.log(JSON.stringify(await COMMANDS[command](request)));
}

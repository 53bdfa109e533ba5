// Types follow from all of a table's rows, and a pass for them alone takes half as long as the count. So a large table is
// counted on a guess from a sample, its facts are gathered on the way, and it is counted again if the guess was wrong.
import { isDeepStrictEqual } from 'node:util';
import { foldName } from '../../formats/names.js';
import type { FileTable } from '../../formats/table.js';
import { UserError } from '../../platform/errors.js';
import type { CountPlan, TypedColumn } from '../counts.js';
import { addFacts } from './gather-facts.js';
import { type Inference, inferColumns } from './infer-columns.js';
import type { CountJob, PartCount } from './job.js';
import { type Workers, mapOnThreads } from './workers.js';

export interface ChosenColumns extends Inference {
  /** The counts of the table's parts, if they have already been made with these columns. */
  parts?: PartCount[];
}

type JobFor = (columns: TypedColumn[]) => CountJob;
type Setting = Pick<CountJob, 'stop'> & { workers: Workers };

async function countOnGuess(
  table: FileTable,
  plan: CountPlan,
  jobFor: JobFor,
  { workers, stop }: Setting,
): Promise<ChosenColumns | undefined> {
  const { sample, limits } = table;
  if (!sample || table.parts.length === 1) return undefined;
  const middle = Math.ceil(sample.length / 2);
  const halves = [sample.slice(0, middle), sample.slice(middle)].filter(({ length }) => length > 0);
  const gathered = await mapOnThreads(halves, (half) => workers.gatherFacts(table, half, plan, stop));
  const rows = gathered.reduce((sum, half) => sum + half.rows, 0);
  const sampled = addFacts(
    gathered.map((half) => half.facts),
    limits,
  );
  const names = [...sampled.keys()];
  // Columns are asked for by name, so each name must tell its column apart.
  if (rows === 0 || new Set(names.map(foldName)).size < Math.max(names.length, table.names?.length ?? 0))
    return undefined;
  const guess = inferColumns(sampled, plan, table.names, table.parts.at(-1)!.end / rows).columns;
  const job = { ...jobFor(guess), factsOf: names };
  const parts = await mapOnThreads(table.parts, (part) => workers.countPart(job, part));
  const facts = parts.flatMap((part) => part.facts ?? []);
  if (facts.length < parts.length) return undefined;
  const inference = inferColumns(addFacts(facts, limits), plan, table.names);
  return isDeepStrictEqual(inference.columns, guess) ? { ...inference, parts } : inference;
}

/** The declared columns, or else those that the table's rows suggest. */
export async function chooseColumns(
  table: FileTable,
  plan: CountPlan,
  jobFor: JobFor,
  setting: Setting,
): Promise<ChosenColumns> {
  if (plan.columns) return { columns: plan.columns, leftOut: [] };
  const guessed = await countOnGuess(table, plan, jobFor, setting).catch((error: unknown) => {
    // The guess may be the cause. If the table is, it is refused again below.
    if (!(error instanceof UserError)) throw error;
  });
  if (guessed) return guessed;
  const { workers, stop } = setting;
  const parts = await mapOnThreads(
    table.parts,
    async (part) => (await workers.gatherFacts(table, [part], plan, stop)).facts,
  );
  return inferColumns(addFacts(parts, table.limits), plan, table.names);
}

import { columnNameSchema } from '../../datasets/fields.js';
import { unmonitoredColumns } from '../../datasets/model.js';
import type { BatchReport, CountPlan, TypedColumn } from '../counts.js';
import { excerpt } from '../../formats/cells.js';
import { inferColumn } from '../columns/catalog.js';
import type { Inferred } from '../columns/inference.js';
import { matchColumns } from '../../formats/names.js';
import { type GatheredFacts, scaledFacts } from '../columns/facts.js';

export interface Inference {
  columns: TypedColumn[];
  leftOut: NonNullable<BatchReport['leftOut']>;
}

function flawOfName(name: string, header: string[]): Inferred | undefined {
  if (name === '') return { reason: 'It has no name.' };
  if (header.indexOf(name) !== header.lastIndexOf(name)) return { reason: 'Another column has the same name.' };
  return columnNameSchema.safeParse(name).success
    ? undefined
    : { reason: 'Its name is too long, or holds signs that cannot be stored.' };
}

/** Chooses what to monitor. The time columns, and a model's id and label, are neither monitored nor worth a mention. */
export function inferColumns(
  gathered: Map<string, GatheredFacts>,
  plan: CountPlan,
  header: string[] = [],
  scale = 1,
): Inference {
  const names = [...gathered.keys()];
  const times = new Set(matchColumns(names, plan.time?.columns ?? []).values());
  const segments = new Map([...matchColumns(names, plan.segments)].map(([name, at]) => [at, name]));
  const ofModel = new Set(matchColumns(names, unmonitoredColumns(plan.model)).values());
  const alone = names.length - times.size - segments.size === 1;
  const inference: Inference = { columns: [], leftOut: [] };
  [...gathered].forEach(([name, facts], at) => {
    if (times.has(at) || (ofModel.has(at) && !segments.has(at)) || (name === '' && facts.filled === 0)) return;
    const inferred: Inferred =
      flawOfName(name, header) ??
      (segments.has(at) ? { type: 'categorical' } : inferColumn({ ...scaledFacts(facts, scale), name, alone }));
    // Under two spellings, a segment and its column would be sought as two columns.
    if ('type' in inferred) inference.columns.push({ name: segments.get(at) ?? name, type: inferred.type });
    else inference.leftOut.push({ name: excerpt(name, 255), reason: inferred.reason });
  });
  return inference;
}

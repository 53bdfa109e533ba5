import { isPositive } from '../../aggregates/outcomes/classes.js';
import { LONGEST_ID, type PredictionChunk } from '../../aggregates/outcomes/predictions.js';
import type { Dataset } from '../../datasets/dataset.js';
import type { Model } from '../../datasets/model.js';
import { excerpt } from '../../formats/cells.js';
import { countBytes, countFile } from '../../ingest/count-file.js';
import type { CountPlan } from '../../ingest/counts.js';
import { countPlan } from '../../ingest/plan.js';
import type { Received } from '../../ingest/received.js';
import type { Config } from '../../platform/config.js';
import { UserError } from '../../platform/errors.js';
import { threadTask } from '../../platform/threads.js';

export interface ReadLabels {
  /** Each is the JSON of `{ ids, labels }`. An id occurs once, with the last label that the file gives it. */
  chunks: string[];
  /** Rows with an id and a label. */
  rows: number;
  /** Of those: the ones whose id an earlier row has, with the same label or another. */
  repeated: number;
  corrected: number;
  blankRows: number;
  rejectedRows: number;
  warnings: string[];
}

/** One statement stores a chunk. */
const CHUNK_ROWS = 20_000;

export function isSameLabel(a: string, b: string, model: Model): boolean {
  return a === b || (model.task === 'binary' && isPositive(a, model) === isPositive(b, model));
}

function gatherLabels(chunks: Uint8Array[], model: Model): Omit<ReadLabels, 'warnings'> & { fault?: string } {
  const latest = new Map<string, string>();
  const counts = { rows: 0, repeated: 0, corrected: 0, blankRows: 0, rejectedRows: 0 };
  const truths = new Map<string, ReturnType<typeof isPositive>>();
  let fault: string | undefined;
  function truthOf(label: string): ReturnType<typeof isPositive> {
    if (!truths.has(label)) truths.set(label, isPositive(label, model));
    return truths.get(label);
  }
  for (const chunk of chunks) {
    const { ids, labels } = JSON.parse(new TextDecoder().decode(chunk)) as PredictionChunk;
    ids.forEach((id, row) => {
      const label = String(labels[row] ?? '');
      const truth = label === '' ? null : model.task !== 'binary' || truthOf(label);
      if (truth === null) counts.blankRows++;
      else if (typeof id !== 'string' || truth === undefined) {
        counts.rejectedRows++;
        fault ??=
          truth === undefined
            ? `"${excerpt(label)}" is neither yes nor no. Name the positive class in model.positive.`
            : `Column "${model.id}" is blank, or longer than ${LONGEST_ID} characters.`;
      } else {
        const earlier = latest.get(id);
        counts.rows++;
        if (earlier !== undefined) counts[isSameLabel(earlier, label, model) ? 'repeated' : 'corrected']++;
        latest.set(id, label);
      }
    });
  }
  const [ids, labels] = [[...latest.keys()], [...latest.values()]];
  const texts = Array.from({ length: Math.ceil(ids.length / CHUNK_ROWS) }, (_, at) => {
    const cut = (list: string[]): string[] => list.slice(at * CHUNK_ROWS, (at + 1) * CHUNK_ROWS);
    return JSON.stringify({ ids: cut(ids), labels: cut(labels) });
  });
  return { chunks: texts, ...counts, fault };
}

const gatherOnThread = threadTask(import.meta.url, gatherLabels);

/**
 * Labels often come from another system than the predictions, so of the dataset's `format` only the decimal mark holds.
 * The label is declared as a column, which makes it required and has its invalid cells reported.
 */
function labelPlan({ definition, learned }: Dataset, model: Model, { limits }: Config): CountPlan {
  const { task, id, label, positive } = model;
  return {
    ...countPlan(definition, learned.remembered, limits),
    time: undefined,
    format: { decimal: definition.format?.decimal },
    segments: [],
    onSchemaChange: 'refuse',
    columns: [{ name: label, type: task === 'regression' ? 'numeric' : 'categorical' }],
    model: { task, id, label, positive },
  };
}

/** Reads a file as a batch is read, and refuses it on the same terms. */
export async function readLabels(body: Received, dataset: Dataset, model: Model, config: Config): Promise<ReadLabels> {
  const plan = labelPlan(dataset, model, config);
  const options = { tempDir: config.tempDir, contentType: body.contentType, fileName: body.fileName, at: 0 };
  const { slices, report } = await ('path' in body
    ? countFile(body.path, plan, options)
    : countBytes(body.bytes, plan, options));
  const chunks = slices.flatMap(({ predictions }) => predictions?.chunks ?? []).map((chunk) => new Uint8Array(chunk));
  const { fault, ...read } = await gatherOnThread(chunks, model);
  const [{ invalid }] = report.columns;
  const rejectedRows = read.rejectedRows + report.rejectedRows + invalid;
  const all = report.rows + report.rejectedRows;
  const { warnings } = report;
  if (rejectedRows > plan.maxRejectedShare * all) {
    throw new UserError(
      `${rejectedRows} of ${all} rows cannot be used, which is more than maxRejectedShare (${plan.maxRejectedShare}) allows. ${fault ?? warnings.join(' ')}`,
      422,
    );
  }
  return { ...read, blankRows: read.blankRows - invalid, rejectedRows, warnings };
}

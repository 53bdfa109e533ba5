import { tryFile, uploadBatch } from '../../api/batches.js';
import { send } from '../../api/client.js';
import type { Column, FileTrial, SourceTrial } from '../../api/shapes.js';
import type { Values } from '../../forms/schema.js';
import type { Step } from '../../parts/layout.js';
import { bytes, number } from '../../text/numbers.js';

type OnStep = (step: Step) => void;

/** How a file or a source would be read. */
export interface Findings extends Omit<SourceTrial, 'columns'> {
  /** With no `type` for one that is left out. */
  columns: { name: string; type?: Column['type']; note?: string }[];
  /** A file is counted whole; of a source, only a sample is seen. */
  report?: FileTrial['report'];
}

/** Where a new dataset's rows come from. */
export interface Origin {
  title: string;
  about: string;
  /** A name for the dataset, before it is made fit for one. */
  stem: string;
  /** Undefined for an uploaded file. */
  source?: Values;
  attempt(definition: object, onStep: OnStep, signal: AbortSignal): Promise<Findings>;
  /** Brings the first rows to the registered dataset, and gives the warnings. */
  fill(dataset: string, onStep: OnStep): Promise<string[]>;
}

function findingsOf({ preview, report, problem }: FileTrial): Findings {
  const counted = report?.columns.map(({ name, type, missing, invalid }) => {
    const faults = [missing && `${number(missing)} missing`, invalid && `${number(invalid)} invalid`];
    return { name, type, note: faults.filter(Boolean).join(', ') };
  });
  const leftOut = report?.leftOut?.map(({ name, reason }) => ({ name, note: reason }));
  // The table of columns says why each was left out.
  const warnings = report?.warnings.filter((warning) => !warning.startsWith('Left out of monitoring')) ?? [];
  return { preview, report, problem, warnings, columns: [...(counted ?? []), ...(leftOut ?? [])] };
}

export function fileOrigin(file: File): Origin {
  return {
    title: file.name,
    about: bytes(file.size),
    stem: file.name.replace(/(\.\w+)?(\.(gz|zst|zip))?$/i, ''),
    attempt: async (definition, onStep, signal) => findingsOf(await tryFile(file, definition, onStep, signal)),
    fill: async (dataset, onStep) => (await uploadBatch(dataset, file, {}, onStep)).warnings,
  };
}

export function sourceOrigin(source: Values, kind: string): Origin {
  const { table, path } = source as Partial<Record<string, string>>;
  const folder = path?.split('/').findLast((part) => part && !/[*?{=]/.test(part));
  return {
    title: table ?? path ?? 'A query',
    about: kind,
    stem: table?.split('.').at(-1) ?? folder?.split('.')[0] ?? '',
    source,
    attempt(definition, onStep, signal) {
      onStep({ label: 'Reading the source' });
      return send<SourceTrial>('POST', 'sources/test', { source, ...definition }, signal);
    },
    fill: () => Promise.resolve([]),
  };
}

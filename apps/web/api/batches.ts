import type { Step } from '../parts/layout.js';
import { type Query, datasetPath, upload, withQuery } from './client.js';
import type { Batch, FileTrial, LabelBatch } from './shapes.js';

type OnStep = (step: Step) => void;

const stepsOf = (file: File, onStep: OnStep) => (share: number) =>
  onStep(share < 1 ? { label: `Sending ${file.name}`, share } : { label: `Reading ${file.name}` });

const keys = new WeakMap<File, string>();

/** Sending the same choice of file again, after an answer was lost, must not count its rows twice. */
function idempotencyKeyOf(file: File): string {
  // Not randomUUID, which browsers withhold from pages on plain http.
  if (!keys.has(file)) keys.set(file, crypto.getRandomValues(new Uint32Array(4)).join('-'));
  return keys.get(file)!;
}

function sendFile<T>(path: string, file: File, onStep: OnStep): Promise<T> {
  const form = new FormData();
  form.set('file', file);
  return upload(path, form, { onProgress: stepsOf(file, onStep), idempotencyKey: idempotencyKeyOf(file) });
}

export const uploadBatch = (dataset: string, file: File, query: Query, onStep: OnStep): Promise<Batch> =>
  sendFile(withQuery(`${datasetPath(dataset)}/batches`, query), file, onStep);

export const uploadLabels = (dataset: string, file: File, onStep: OnStep): Promise<LabelBatch> =>
  sendFile(`${datasetPath(dataset)}/labels`, file, onStep);

/** How the file would be read under this definition. Nothing is stored. */
export function tryFile(file: File, definition: object, onStep: OnStep, signal: AbortSignal): Promise<FileTrial> {
  const form = new FormData();
  form.set('definition', JSON.stringify(definition));
  form.set('file', file);
  return upload('preview', form, { onProgress: stepsOf(file, onStep), signal });
}

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { uploadLabels } from '../../api/batches.js';
import { datasetPath, send } from '../../api/client.js';
import type { Dataset, LabelBatch } from '../../api/shapes.js';
import { Dialog } from '../../parts/controls.js';
import { DropZone } from '../../parts/drop-zone.js';
import { Progress, type Step } from '../../parts/layout.js';
import { Warnings } from '../../parts/states.js';
import { counted, number } from '../../text/numbers.js';

interface LabelsDialogProps {
  dataset: string;
  model: NonNullable<Dataset['model']>;
  onClose(): void;
}

export const matchedText = ({ matched, unmatched }: LabelBatch): string =>
  `${number(matched)} of ${counted(matched + unmatched, 'id')} matched a prediction`;

function Report({ of }: { of: LabelBatch }): JSX.Element {
  const counts: [number, string][] = [
    [of.unmatched, 'Waiting for their prediction'],
    [of.corrected, 'Replaced another label'],
    [of.repeated, 'Known already'],
    [of.blankRows, 'Without a label'],
    [of.rejectedRows, 'Rejected'],
  ];
  return (
    <>
      <p>
        <b>{matchedText(of)}.</b> The next run looks for a drop in performance.
      </p>
      <ul>{counts.map(([count, name]) => count > 0 && <li key={name}>{`${name}: ${number(count)}`}</li>)}</ul>
      <Warnings of={of.warnings} />
    </>
  );
}

export function LabelsDialog({ dataset, model, onClose }: LabelsDialogProps): JSX.Element {
  const [file, setFile] = useState<File>();
  const [step, setStep] = useState<Step>();
  const [batch, setBatch] = useState<LabelBatch>();

  async function upload(): Promise<'stay'> {
    if (!file) throw new Error('Choose a file first.');
    setBatch(await uploadLabels(dataset, file, setStep).finally(() => setStep(undefined)));
    return 'stay';
  }

  if (batch) {
    const run = (): Promise<unknown> => send('POST', `${datasetPath(dataset)}/runs`, {});
    return (
      <Dialog key="stored" title="The labels are stored" confirm="Run now" dismiss="Close" work={run} onClose={onClose}>
        <Report of={batch} />
      </Dialog>
    );
  }
  return (
    <Dialog key="choose" title={`Send labels to ${dataset}`} confirm="Send" work={upload} onClose={onClose}>
      <p class="muted">
        A file with the columns <code>{model.id}</code> and <code>{model.label}</code>. Each label counts in its
        prediction’s window, and replaces an earlier one.
      </p>
      <DropZone file={file} onFile={setFile} />
      {step && <Progress {...step} />}
    </Dialog>
  );
}

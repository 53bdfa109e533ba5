import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { uploadBatch } from '../../api/batches.js';
import { datasetPath, send } from '../../api/client.js';
import type { Batch, Dataset } from '../../api/shapes.js';
import { Checkbox, Dialog, TextField } from '../../parts/controls.js';
import { DropZone } from '../../parts/drop-zone.js';
import { Progress, type Step } from '../../parts/layout.js';
import { Warnings } from '../../parts/states.js';
import { counted } from '../../text/numbers.js';

export const usesReference = ({ baseline, columns = [] }: Dataset): boolean =>
  [baseline, ...columns.map((column) => column.baseline)].some((rule) => rule?.type === 'reference');

export function UploadDialog({ dataset, onClose }: { dataset: Dataset; onClose(): void }): JSX.Element {
  const [file, setFile] = useState<File>();
  const [at, setAt] = useState('');
  const [reference, setReference] = useState(dataset.source.type !== 'upload');
  const [step, setStep] = useState<Step>();
  const [batch, setBatch] = useState<Batch>();

  async function upload(): Promise<'stay'> {
    if (!file) throw new Error('Choose a file first.');
    // Noon, which is on that date in nearly every zone.
    const query = reference ? { role: 'reference' } : { at: at && `${at}T12:00:00Z` };
    setBatch(await uploadBatch(dataset.name, file, query, setStep).finally(() => setStep(undefined)));
    return 'stay';
  }

  if (batch) {
    return (
      <Dialog
        key="stored"
        title="The file is stored"
        confirm="Run now"
        dismiss="Close"
        work={() => send('POST', `${datasetPath(dataset.name)}/runs`, {})}
        onClose={onClose}
      >
        <p>
          {counted(batch.rows, 'row')} counted, {counted(batch.rejectedRows, 'row')} rejected. The next run checks them.
        </p>
        <Warnings of={batch.warnings} />
      </Dialog>
    );
  }
  return (
    <Dialog key="choose" title={`Upload to ${dataset.name}`} confirm="Upload" work={upload} onClose={onClose}>
      <DropZone file={file} onFile={setFile} />
      {usesReference(dataset) && (
        <Checkbox
          label="This is reference data"
          hint="Windows are compared with it."
          value={reference}
          onChange={setReference}
        />
      )}
      {!dataset.time?.columns && !reference && (
        <TextField label="Date of the rows" type="date" hint="Leave it empty for today." value={at} onChange={setAt} />
      )}
      {step && <Progress {...step} />}
    </Dialog>
  );
}

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { datasetPath, send } from '../../api/client.js';
import { recheck } from '../../api/runs.js';
import type { Dataset } from '../../api/shapes.js';
import { Checkbox, Choice, Dialog } from '../../parts/controls.js';
import { go } from '../../routing.js';
import { ChannelPicker } from '../channels/picker.js';

const SENSITIVITIES = [
  ['low', 'Low'],
  ['normal', 'Normal'],
  ['high', 'High'],
] as const;

export function SettingsDialog({ dataset, onClose }: { dataset: Dataset; onClose(): void }): JSX.Element {
  const [channels, setChannels] = useState(dataset.channels);
  const [sensitivity, setSensitivity] = useState(dataset.sensitivity);
  const [paused, setPaused] = useState(dataset.paused);
  const [deleting, setDeleting] = useState(false);
  const path = datasetPath(dataset.name);

  async function save(): Promise<void> {
    await send('PATCH', path, { channels, sensitivity, paused });
    if (sensitivity !== dataset.sensitivity) await recheck(dataset);
  }

  if (deleting) {
    return (
      <Dialog
        key="delete"
        title={`Delete ${dataset.name}?`}
        confirm="Delete"
        work={() => send('DELETE', path).then(() => go('#/'))}
        onClose={onClose}
      >
        <p>Its history and alerts go with it. This cannot be undone.</p>
      </Dialog>
    );
  }
  return (
    <Dialog key="settings" title={`Settings of ${dataset.name}`} confirm="Save" work={save} onClose={onClose}>
      {allowed().manage && <ChannelPicker value={channels} onChange={setChannels} />}
      <Choice
        label="Sensitivity of learned thresholds"
        value={sensitivity}
        onChange={setSensitivity}
        options={SENSITIVITIES}
      />
      <Checkbox label="Pause scheduled runs" value={paused} onChange={setPaused} />
      <div>
        <button type="button" class="link danger" onClick={() => setDeleting(true)}>
          Delete this dataset…
        </button>
      </div>
    </Dialog>
  );
}

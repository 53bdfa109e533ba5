import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { list, send } from '../../api/client.js';
import { useSchema } from '../../api/schemas.js';
import type { Channel } from '../../api/shapes.js';
import { UnionInput } from '../../forms/fields.js';
import type { Values } from '../../forms/schema.js';
import { Dialog, TextField } from '../../parts/controls.js';
import { Loaded } from '../../parts/states.js';
import { NAME_RULE } from '../../text/terms.js';

/** The API's own default is `alerts` for some types, for the programs that rely on it. */
const DEFAULTS = { send: 'incidents' };

interface ChannelDialogProps {
  /** The one to change; without it, one is added. */
  channel?: Channel;
  onSaved(channel: Channel): void;
  onClose(): void;
}

export function ChannelDialog({ channel, onSaved, onClose }: ChannelDialogProps): JSX.Element {
  const [name, setName] = useState(channel?.name ?? '');
  const [settings, setSettings] = useState<Values>({ ...(channel ?? { type: 'webhook', ...DEFAULTS }) });
  async function save(): Promise<void> {
    // PUT would replace it without a word.
    if (!channel && (await list<Channel>('channels')).items.some((other) => other.name === name)) {
      throw new Error(`A channel named "${name}" exists. Choose another name.`);
    }
    onSaved(await send<Channel>('PUT', `channels/${name}`, settings));
  }
  return (
    <Dialog
      title={channel ? `Edit ${name}` : 'Add a channel'}
      confirm={channel ? 'Save' : 'Add'}
      work={save}
      onClose={onClose}
    >
      {!channel && <TextField label="Name" required {...NAME_RULE} value={name} onChange={setName} />}
      <Loaded from={useSchema('channel')}>
        {(schema) => (
          <UnionInput
            schema={schema}
            label="Type"
            required
            without={['name', 'createdAt', 'updatedAt']}
            value={settings}
            onChange={(next) => setSettings({ ...DEFAULTS, ...(next as Values) })}
          />
        )}
      </Loaded>
    </Dialog>
  );
}

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { list, send } from '../../api/client.js';
import type { Channel } from '../../api/shapes.js';
import { Choice, Dialog, TextField } from '../../parts/controls.js';
import { NAME_RULE } from '../../text/terms.js';

export const CHANNEL_TYPES: Record<string, string> = {
  webhook: 'Webhook',
  slack: 'Slack',
  teams: 'Microsoft Teams',
  email: 'Email',
};

export function NewChannelDialog({
  onMade,
  onClose,
}: {
  onMade(channel: Channel): void;
  onClose(): void;
}): JSX.Element {
  const [name, setName] = useState('');
  const [type, setType] = useState<Channel['type']>('webhook');
  const [target, setTarget] = useState('');
  async function create(): Promise<void> {
    // PUT would replace it without a word.
    if ((await list<Channel>('channels')).items.some((channel) => channel.name === name)) {
      throw new Error(`A channel named "${name}" exists. Choose another name.`);
    }
    const settings = type === 'email' ? { to: target.split(/[\s,;]+/).filter(Boolean) } : { url: target.trim() };
    onMade(await send<Channel>('PUT', `channels/${name}`, { type, ...settings }));
  }
  return (
    <Dialog title="Add a channel" confirm="Add" work={create} onClose={onClose}>
      <TextField label="Name" required {...NAME_RULE} value={name} onChange={setName} />
      <Choice
        label="Type"
        value={type}
        onChange={setType}
        options={Object.entries(CHANNEL_TYPES) as [Channel['type'], string][]}
      />
      {type === 'email' ? (
        <TextField label="Addresses" hint="Separated by commas." required value={target} onChange={setTarget} />
      ) : (
        <TextField
          label={type === 'slack' ? 'Incoming webhook URL' : 'URL'}
          type="url"
          required
          value={target}
          onChange={setTarget}
        />
      )}
    </Dialog>
  );
}

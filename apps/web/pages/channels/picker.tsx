import type { JSX } from 'preact';
import { list } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Channel } from '../../api/shapes.js';
import { Checkbox } from '../../parts/controls.js';
import { Loaded } from '../../parts/states.js';

export function ChannelPicker({ value, onChange }: { value: string[]; onChange(names: string[]): void }): JSX.Element {
  const toggle = (name: string, on: boolean): void =>
    onChange(on ? [...value, name] : value.filter((other) => other !== name));
  return (
    <fieldset class="field">
      <legend>Send messages to</legend>
      <Loaded from={useLoad(() => list<Channel>('channels'), [])}>
        {({ items }) => (
          <div class="row wide">
            {items.map(({ name }) => (
              <Checkbox key={name} label={name} value={value.includes(name)} onChange={(on) => toggle(name, on)} />
            ))}
            {items.length === 0 && <p class="muted">There are no channels yet. Incidents show here all the same.</p>}
          </div>
        )}
      </Loaded>
    </fieldset>
  );
}

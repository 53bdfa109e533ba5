import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { send } from '../../api/client.js';
import type { SourceTrial } from '../../api/shapes.js';
import { Fields } from '../../forms/fields.js';
import type { Schema, Values } from '../../forms/schema.js';
import { ActionButton } from '../../parts/controls.js';
import { FirstRows } from '../../parts/first-rows.js';
import { Card } from '../../parts/layout.js';
import { Calm, Problem, Warnings } from '../../parts/states.js';

interface SourceCardProps {
  schema: Schema;
  /** The dataset as it would be saved. */
  draft: Values;
  onChange(draft: Values): void;
}

export function SourceCard({ schema, draft, onChange }: SourceCardProps): JSX.Element {
  const [trial, setTrial] = useState<SourceTrial>();
  useEffect(() => setTrial(undefined), [JSON.stringify(draft.source)]);
  async function test(): Promise<void> {
    setTrial(undefined);
    setTrial(await send<SourceTrial>('POST', 'sources/test', draft));
  }
  return (
    <Card title="Source">
      <div class="fields">
        <Fields schema={schema} names={['source']} value={draft} onChange={onChange} />
      </div>
      {(draft.source as Values).type !== 'upload' && (
        <div class="row">
          <ActionButton work={test}>Test the connection</ActionButton>
        </div>
      )}
      {trial && (
        <>
          {trial.problem ? <Problem error={new Error(trial.problem)} /> : <Calm>The source can be read.</Calm>}
          <Warnings of={trial.warnings} />
          <FirstRows of={trial.preview} />
        </>
      )}
    </Card>
  );
}

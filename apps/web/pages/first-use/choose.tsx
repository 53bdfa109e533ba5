import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { send } from '../../api/client.js';
import { useAction } from '../../api/loading.js';
import type { SourceTrial } from '../../api/shapes.js';
import { Fields } from '../../forms/fields.js';
import { type Schema, type Values, fieldNames, optionFor, optionName, optionsOf } from '../../forms/schema.js';
import { Choice, Dialog, Hint, TextField, submitting } from '../../parts/controls.js';
import { DropZone } from '../../parts/drop-zone.js';
import { Problem } from '../../parts/states.js';
import { datasetLink, go } from '../../routing.js';
import { NAME_RULE } from '../../text/terms.js';
import { type Origin, fileOrigin, sourceOrigin } from './origin.js';

interface ChooseProps {
  /** Of a source. */
  schema: Schema;
  source: Values;
  onChange(source: Values): void;
  onChosen(origin: Origin): void;
}

function FileForm({ onChosen }: Pick<ChooseProps, 'onChosen'>): JSX.Element {
  const [name, setName] = useState<string>();
  const register = (): Promise<void> =>
    send('POST', 'datasets', { name }).then(() => go(`${datasetLink(name!)}/settings`));
  return (
    <>
      <DropZone onFile={(file) => onChosen(fileOrigin(file))} />
      <div class="card-head">
        <p class="muted">Nothing is stored until you confirm, and then only counts of values.</p>
        <button type="button" class="link" onClick={() => setName('')}>
          Register without a file…
        </button>
      </div>
      {name !== undefined && (
        <Dialog title="Register a dataset" confirm="Register" work={register} onClose={() => setName(undefined)}>
          <p class="muted">Choose its time column and window in its settings, before the first rows are sent.</p>
          <TextField label="Name of the dataset" required {...NAME_RULE} value={name} onChange={setName} />
        </Dialog>
      )}
    </>
  );
}

function SourceForm({ schema, source, onChange, onChosen }: ChooseProps): JSX.Element {
  const action = useAction();
  const names = fieldNames(schema);
  const tuning = names.filter((name) => schema.properties![name].default !== undefined);
  async function connect(): Promise<void> {
    const { preview, problem } = await send<SourceTrial>('POST', 'sources/test', { source });
    // With rows to show, the problem is one that the next stage's settings can mend.
    if (problem && preview.names.length === 0) throw new Error(problem);
    onChosen(sourceOrigin(source, optionName(schema)));
  }
  const fields = (shown: string[]): JSX.Element => (
    <div class="fields">
      <Fields schema={schema} names={shown} value={source} onChange={onChange} />
    </div>
  );
  return (
    <form class="card stack" onSubmit={submitting(action, connect)}>
      <Hint text={schema.description} />
      {fields(names.filter((name) => !tuning.includes(name)))}
      {tuning.length > 0 && (
        <details>
          <summary>More options</summary>
          {fields(tuning)}
        </details>
      )}
      <Problem error={action.error} />
      <div class="row">
        <button class="primary" aria-disabled={action.busy}>
          Test the connection
        </button>
        <span class="muted" role="status">
          {action.busy ? 'Connecting…' : 'Nothing is stored until you confirm.'}
        </span>
      </div>
    </form>
  );
}

export function Choose(props: ChooseProps): JSX.Element {
  const { schema, source, onChange } = props;
  const kinds = optionsOf(schema).map(
    (option) => [option.properties!.type.enum![0] as string, optionName(option)] as const,
  );
  const type = source.type as string;
  return (
    <>
      <Choice label="Source" value={type} options={kinds} onChange={(type) => onChange({ type })} />
      {type === 'upload' ? (
        <FileForm {...props} />
      ) : (
        <SourceForm key={type} {...props} schema={optionFor(schema, source)!} />
      )}
    </>
  );
}

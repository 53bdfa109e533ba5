import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { datasetPath, send } from '../../api/client.js';
import { useDataset } from '../../api/datasets.js';
import { useAction } from '../../api/loading.js';
import { recheck } from '../../api/runs.js';
import { useSchema } from '../../api/schemas.js';
import type { Batch, Dataset, LabelBatch } from '../../api/shapes.js';
import { Fields } from '../../forms/fields.js';
import { mergePatch } from '../../forms/merge-patch.js';
import type { Schema, Values } from '../../forms/schema.js';
import { Dialog, submitting } from '../../parts/controls.js';
import { Card, Page } from '../../parts/layout.js';
import { Empty, Loaded, Problem, Warnings } from '../../parts/states.js';
import { datasetLink, go } from '../../routing.js';
import { counted } from '../../text/numbers.js';
import { calendarOf } from '../../text/times.js';
import { ChannelPicker } from '../channels/picker.js';
import { matchedText } from '../dataset/labels.js';
import { ColumnsCard } from './columns.js';
import { forColumns, sectionsOf } from './sections.js';
import { SourceCard } from './source.js';
import { UploadsCard } from './uploads.js';

/** Settings that leave the verdicts on past windows as they are. */
const WITHOUT_RECHECK = ['channels', 'paused', 'schedule', 'delayMinutes'];

/** Whether a patch has a source that Driftline reads by itself counted afresh. */
function recounts({ time, window, weekStart, source = {} }: Values): boolean {
  const moved = ['type', 'path', 'table', 'query'].some((name) => name in (source as Values));
  return moved || [time, window, weekStart].some((change) => change !== undefined);
}

const batchText = ({ rows, role }: Batch): string => counted(rows, role === 'reference' ? 'reference row' : 'row');

function Settings({ dataset, schema }: { dataset: Dataset; schema: Schema }): JSX.Element {
  // Only what the user touched, so that a change made elsewhere meanwhile is not undone.
  const [changes, setChanges] = useState<Values>({});
  const [saved, setSaved] = useState<Dataset>();
  const [discards, setDiscards] = useState(0);
  const [deleting, setDeleting] = useState(false);
  const [saving, checking] = [useAction(), useAction()];
  const stored: Values = saved && saved.updatedAt >= dataset.updatedAt ? saved : dataset;
  const draft = { ...stored, ...changes };
  const patch = mergePatch(stored, draft);
  const changed = Object.keys(patch).length > 0;
  const path = datasetPath(dataset.name);
  const { zone } = calendarOf(dataset);

  const change = (next: Values): void =>
    setChanges(Object.fromEntries(Object.entries(next).filter(([name, value]) => value !== stored[name])));

  function reset(): void {
    setChanges({});
    setDiscards(discards + 1);
  }

  function afterSaving(answer: Dataset, judgeAgain = true): void {
    setSaved(answer);
    if (judgeAgain) checking.start(() => recheck(answer));
  }

  async function save(): Promise<void> {
    if (!changed) return;
    const judgeAgain = Object.keys(patch).some((name) => !WITHOUT_RECHECK.includes(name));
    afterSaving(await send<Dataset>('PATCH', path, patch), judgeAgain);
    reset();
  }

  function status(): string {
    if (changed) return saving.busy ? 'Saving…' : 'There are changes to save.';
    if (!saved) return 'Nothing has changed.';
    return checking.busy ? 'Saved. Checking the history again, without sending messages…' : 'Saved.';
  }

  return (
    <>
      <form key={discards} id="settings" class="stack" onSubmit={submitting(saving, save)}>
        <SourceCard schema={schema} draft={draft} onChange={change} />
        {allowed().manage && (
          <Card title="Messages">
            <ChannelPicker value={draft.channels as string[]} onChange={(channels) => change({ ...draft, channels })} />
          </Card>
        )}
        {sectionsOf(schema).map(({ title, about, names }) => (
          <Card key={title} title={title} about={about}>
            <div class="fields">
              <Fields schema={schema} names={names} value={draft} onChange={change} />
            </div>
          </Card>
        ))}
      </form>
      <ColumnsCard schema={schema.properties!.columns.items!} dataset={dataset} onSaved={afterSaving} />
      {dataset.source.type === 'upload' && (
        <UploadsCard title="Uploads" path={`${path}/batches`} zone={zone} describe={batchText} />
      )}
      {dataset.model?.id !== undefined && (
        <UploadsCard<LabelBatch> title="Files of labels" path={`${path}/labels`} zone={zone} describe={matchedText} />
      )}
      <div class={changed || saved ? 'card stack save-bar' : 'card stack'}>
        <Problem error={changed ? saving.error : checking.error} />
        {!changed && <Warnings of={saved?.warnings ?? []} />}
        {dataset.source.type !== 'upload' && recounts(patch) && (
          <Warnings of={['Saving reads the source again. Windows whose rows it no longer holds lose their history.']} />
        )}
        <div class="row">
          <button form="settings" class="primary" aria-disabled={!changed || saving.busy}>
            Save
          </button>
          {changed && (
            <button type="button" onClick={reset}>
              Discard
            </button>
          )}
          <span class="muted" role="status">
            {status()}
          </span>
        </div>
      </div>
      <div>
        <button type="button" class="link danger" onClick={() => setDeleting(true)}>
          Delete this dataset…
        </button>
      </div>
      {deleting && (
        <Dialog
          title={`Delete ${dataset.name}?`}
          confirm="Delete"
          work={() => send('DELETE', path).then(() => go('#/datasets'))}
          onClose={() => setDeleting(false)}
        >
          <p>Its history, incidents and alerts go with it. This cannot be undone.</p>
        </Dialog>
      )}
    </>
  );
}

export function SettingsPage({ name }: { name: string }): JSX.Element {
  const [dataset, schema] = [useDataset(name), useSchema('dataset')];
  return (
    <Page
      title="Settings"
      trail={[
        ['Datasets', '#/datasets'],
        [name, datasetLink(name)],
      ]}
    >
      {allowed().edit ? (
        <Loaded from={dataset}>
          {(dataset) => (
            <Loaded from={schema}>
              {(schema) => <Settings dataset={dataset} schema={forColumns(schema, dataset.columns)} />}
            </Loaded>
          )}
        </Loaded>
      ) : (
        <div class="card">
          <Empty title="Changing settings needs an admin key" />
        </div>
      )}
    </Page>
  );
}

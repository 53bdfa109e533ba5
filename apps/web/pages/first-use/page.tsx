import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { uploadBatch } from '../../api/batches.js';
import { datasetPath, send } from '../../api/client.js';
import { useAction } from '../../api/loading.js';
import { runToEnd } from '../../api/runs.js';
import { SelectField, TextField, submitting } from '../../parts/controls.js';
import { DropZone } from '../../parts/drop-zone.js';
import { Card, Page, Progress, type Step } from '../../parts/layout.js';
import { Empty, Problem, Warnings } from '../../parts/states.js';
import { datasetLink, go } from '../../routing.js';
import { bytes } from '../../text/numbers.js';
import { NAME_RULE } from '../../text/terms.js';
import { ChannelPicker } from '../channels/picker.js';
import { ColumnsCard, type Use, usesOf } from './columns.js';
import { definitionOf, useTrial } from './reading.js';
import { TimeCard } from './time.js';

const STAGES = ['Choose a file', 'Confirm the time and columns', 'Check its history'];

function Stages({ at }: { at: number }): JSX.Element {
  return (
    <ol class="stages">
      {STAGES.map((stage, index) => (
        <li key={stage} aria-current={index === at ? 'step' : undefined}>
          {stage}
        </li>
      ))}
    </ol>
  );
}

function nameFrom(fileName: string): string {
  const stem = fileName
    .replace(/(\.\w+)?(\.gz)?$/i, '')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '');
  return (
    stem
      .replace(/[^\w.-]+/g, '-')
      .replace(/^[._-]+|-+$/g, '')
      .slice(0, 128) || 'dataset'
  );
}

/** Registers, uploads and runs. Gives what the user should be told before the history is shown. */
async function monitor(file: File, definition: { name: string }, onStep: (step: Step) => void): Promise<string[]> {
  const { name } = definition;
  onStep({ label: `Registering ${name}` });
  await send('POST', 'datasets', definition);
  const batch = await uploadBatch(name, file, undefined, onStep).catch(async (error: Error) => {
    // An empty dataset would take the name from the next attempt.
    await send('DELETE', datasetPath(name)).catch(() => undefined);
    throw error;
  });
  const run = await runToEnd(name, {}, onStep).catch((error: Error) => ({ warnings: [error.message] }));
  return [...batch.warnings, ...run.warnings];
}

function Confirm({ file, onRestart }: { file: File; onRestart(): void }): JSX.Element {
  const trial = useTrial(file);
  const [name, setName] = useState(nameFrom(file.name));
  const [chosen, setChosen] = useState(new Map<string, Use>());
  const [segment, setSegment] = useState('');
  const [channels, setChannels] = useState<string[]>([]);
  const [step, setStep] = useState<Step>();
  const [news, setNews] = useState<string[]>();
  const action = useAction();
  const onShow = useRef(true);
  useEffect(() => () => void (onShow.current = false), []);

  const { answer, reading } = trial;
  const report = trial.error ? null : answer?.report;
  const uses = answer ? usesOf(answer, reading.timeColumns, chosen) : new Map<string, Use>();
  const columns = [...uses].filter(([, type]) => type).map(([name, type]) => ({ name, type }));
  const categorical = columns.filter(({ type }) => type === 'categorical').map((column) => column.name);
  const segments = categorical.filter((column) => column === segment);
  const ready = Boolean(report) && !trial.step && columns.length > 0;

  async function start(): Promise<void> {
    if (!ready) return;
    const definition = { name, ...definitionOf(reading), columns, segments, channels };
    const unseen = (await monitor(file, definition, setStep)).filter((warning) => !report?.warnings.includes(warning));
    if (unseen.length > 0) setNews(unseen);
    else if (onShow.current) go(datasetLink(name));
  }

  if (news || (action.busy && step)) {
    return (
      <>
        <Stages at={2} />
        <Card title={name}>
          {news ? (
            <>
              <Warnings of={news} />
              <div>
                <a class="button primary" href={datasetLink(name)}>
                  See the history
                </a>
              </div>
            </>
          ) : (
            <Progress {...step!} />
          )}
        </Card>
      </>
    );
  }
  return (
    <>
      <Stages at={1} />
      <Card
        title={file.name}
        about={bytes(file.size)}
        actions={
          <button type="button" onClick={onRestart}>
            Choose another file
          </button>
        }
      >
        {trial.step && <Progress {...trial.step} />}
      </Card>
      {(answer || trial.error) && <TimeCard trial={trial} />}
      {/* The table of columns says why each was left out. */}
      <Warnings of={report?.warnings.filter((warning) => !warning.startsWith('Left out of monitoring')) ?? []} />
      {answer && (
        <ColumnsCard
          answer={answer}
          uses={uses}
          onChange={(column, use) => setChosen(new Map(chosen).set(column, use))}
        />
      )}
      {report && (
        <form class="card stack" onSubmit={submitting(action, start)}>
          <div class="filters top">
            <TextField label="Name of the dataset" required {...NAME_RULE} value={name} onChange={setName} />
            {categorical.length > 0 && (
              <SelectField
                label="Segment by"
                hint="Each value is also monitored alone."
                value={segments.at(0) ?? ''}
                onChange={setSegment}
                options={[['', 'Nothing'], ...categorical.map((column) => [column, column] as const)]}
              />
            )}
          </div>
          <ChannelPicker value={channels} onChange={setChannels} />
          <Problem error={action.error} />
          <div class="row">
            <button class="primary" aria-disabled={!ready}>
              Start monitoring
            </button>
            {columns.length === 0 && <span class="muted">Choose at least one column.</span>}
          </div>
        </form>
      )}
    </>
  );
}

export function FirstUsePage(): JSX.Element {
  const [file, setFile] = useState<File>();
  function content(): JSX.Element {
    if (!allowed().manage)
      return (
        <div class="card">
          <Empty title="Adding a dataset needs an admin key that is not limited to datasets" />
        </div>
      );
    if (file) return <Confirm file={file} onRestart={() => setFile(undefined)} />;
    return (
      <>
        <Stages at={0} />
        <DropZone onFile={setFile} />
        <p class="muted">
          Nothing is stored until you confirm, and then only counts of values. Tables and folders are registered through{' '}
          <a href="docs">the API</a>.
        </p>
      </>
    );
  }
  return (
    <Page title="Add a dataset" trail={[['Overview', '#/']]}>
      {content()}
    </Page>
  );
}

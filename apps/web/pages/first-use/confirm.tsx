import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { datasetPath, send } from '../../api/client.js';
import { useAction } from '../../api/loading.js';
import { runToEnd } from '../../api/runs.js';
import type { Dataset } from '../../api/shapes.js';
import { Fields } from '../../forms/fields.js';
import type { Schema, Values } from '../../forms/schema.js';
import { TextField, submitting } from '../../parts/controls.js';
import { FirstRows } from '../../parts/first-rows.js';
import { Card, Progress, type Step } from '../../parts/layout.js';
import { Problem, Warnings } from '../../parts/states.js';
import { datasetLink, go } from '../../routing.js';
import { NAME_RULE } from '../../text/terms.js';
import { ChannelPicker } from '../channels/picker.js';
import { forColumns, sectionsOf } from '../settings/sections.js';
import { ColumnsCard, type Use, usesOf } from './columns.js';
import type { Origin } from './origin.js';
import { definitionOf, useTrial } from './reading.js';
import { Stages } from './stages.js';
import { TimeCard } from './time.js';

/** The card on time sets these. */
const READING = ['time', 'window', 'format'];

function nameFrom(stem: string): string {
  const plain = stem.normalize('NFKD').replace(/\p{M}/gu, '');
  return (
    plain
      .replace(/[^\w.-]+/g, '-')
      .replace(/^[._-]+|-+$/g, '')
      .slice(0, 128) || 'dataset'
  );
}

/** Registers, fills and runs. Gives the warnings of each. */
async function monitor(origin: Origin, definition: { name: string }, onStep: (step: Step) => void): Promise<string[]> {
  const { name } = definition;
  onStep({ label: `Registering ${name}` });
  const dataset = await send<Dataset>('POST', 'datasets', definition);
  const filled = await origin.fill(name, onStep).catch(async (error: Error) => {
    // An empty dataset would take the name from the next attempt.
    await send('DELETE', datasetPath(name)).catch(() => undefined);
    throw error;
  });
  const run = await runToEnd(name, {}, onStep).catch((error: Error) => ({ warnings: [error.message] }));
  return [...dataset.warnings, ...filled, ...run.warnings];
}

interface ConfirmProps {
  origin: Origin;
  /** Of a dataset. */
  schema: Schema;
  onRestart(): void;
}

export function Confirm({ origin, schema, onRestart }: ConfirmProps): JSX.Element {
  const trial = useTrial(origin);
  const [name, setName] = useState(nameFrom(origin.stem));
  const [chosen, setChosen] = useState(new Map<string, Use>());
  // Choosing one column's type declares them all, which by default refuses data whose columns change.
  const [settings, setSettings] = useState<Values>({ baseline: { type: 'previous' }, onSchemaChange: 'report' });
  const [channels, setChannels] = useState<string[]>([]);
  const [step, setStep] = useState<Step>();
  const [news, setNews] = useState<string[]>();
  const action = useAction();
  const onShow = useRef(true);
  useEffect(() => () => void (onShow.current = false), []);

  const { answer, reading } = trial;
  const { source } = origin;
  const readable = answer !== undefined && !answer.problem && !trial.error;
  const uses = answer ? usesOf(answer, reading.timeColumns, chosen) : new Map<string, Use>();
  const columns = [...uses].filter(([, type]) => type).map(([name, type]) => ({ name, type }));
  // A source that has no rows yet infers its columns when they come.
  const lacksColumns = columns.length === 0 && (!source || chosen.size > 0);
  const ready = readable && !trial.step && !lacksColumns;

  async function start(): Promise<void> {
    if (!ready) return;
    const definition = {
      name,
      source,
      ...definitionOf(reading),
      ...settings,
      channels,
      ...(chosen.size > 0 && { columns }),
    };
    const seen = answer.report?.warnings ?? answer.warnings;
    const unseen = (await monitor(origin, definition, setStep)).filter((warning) => !seen.includes(warning));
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
        title={origin.title}
        about={origin.about}
        actions={
          <button type="button" onClick={onRestart}>
            {source ? 'Change the source' : 'Choose another file'}
          </button>
        }
      >
        {source && answer && <FirstRows of={answer.preview} />}
        {trial.step && <Progress {...trial.step} />}
      </Card>
      {(answer || trial.error) && <TimeCard trial={trial} source={source} />}
      {readable && <Warnings of={answer.warnings} />}
      {answer && answer.preview.names.length > 0 && (
        <ColumnsCard
          answer={answer}
          types={schema.properties!.columns.items!.properties!.type.enum as string[]}
          uses={uses}
          onChange={(column, use) => setChosen(new Map(chosen).set(column, use))}
        />
      )}
      {readable && (
        <form class="card stack" onSubmit={submitting(action, start)}>
          <div class="fields">
            <TextField label="Name of the dataset" required {...NAME_RULE} value={name} onChange={setName} />
          </div>
          <ChannelPicker value={channels} onChange={setChannels} />
          <details>
            <summary>More settings</summary>
            <div class="stack">
              {sectionsOf(schema, READING).map(({ title, names }) => (
                <div key={title} class="fields" role="group" aria-label={title}>
                  <h2 class="wide">{title}</h2>
                  <Fields schema={forColumns(schema, columns)} names={names} value={settings} onChange={setSettings} />
                </div>
              ))}
            </div>
          </details>
          <Problem error={action.error} />
          <div class="row">
            <button class="primary" aria-disabled={!ready}>
              Start monitoring
            </button>
            {lacksColumns && <span class="muted">Choose at least one column.</span>}
          </div>
        </form>
      )}
    </>
  );
}

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { useAction } from '../../api/loading.js';
import type { Backtest } from '../../api/shapes.js';
import { Choice, TextField, submitting } from '../../parts/controls.js';
import { Problem, Waiting } from '../../parts/states.js';
import { counted } from '../../text/numbers.js';
import { type Subject, type Thresholds, saveThresholds, savedThresholds, useBacktest } from './trial.js';

const KINDS = [
  ['auto', 'Learned'],
  ['fixed', 'Fixed'],
  ['none', 'None'],
] as const;
type Kind = (typeof KINDS)[number][0];

/** By metric: "auto", or the number as it is being typed. */
type Draft = Partial<Record<string, string>>;

const isNumber = (text: string): boolean => text.trim() !== '' && Number(text) >= 0 && Number.isFinite(Number(text));

function parse(draft: Draft): Thresholds | null {
  const entries = Object.entries(draft).filter((entry): entry is [string, string] => entry[1] !== undefined);
  if (entries.some(([, text]) => text !== 'auto' && !isNumber(text))) return null;
  return Object.fromEntries(entries.map(([metric, text]) => [metric, text === 'auto' ? text : Number(text)]));
}

/** The default set is the server's to choose, so it is read off the results that it gave thresholds. */
function draftOf(saved: Thresholds | undefined, { results }: Backtest): Draft {
  if (saved) return Object.fromEntries(Object.entries(saved).map(([metric, limit]) => [metric, String(limit)]));
  return Object.fromEntries(results.map(({ metric }) => [metric, 'auto']));
}

interface EditorProps extends Subject {
  metric: string;
  /** A number to start from. */
  suggestion: number;
  onPreview(backtest: Backtest | undefined): void;
  onClose(): void;
}

function Form({
  metric,
  suggestion,
  onPreview,
  onClose,
  present,
  ...subject
}: EditorProps & { present: Backtest }): JSX.Element {
  const saved = savedThresholds(subject);
  const [change, setChange] = useState<Draft | 'defaults'>();
  const thresholds = change === 'defaults' ? undefined : change ? parse(change) : null;
  const { backtest, error, settled } = useBacktest(subject, thresholds);
  const action = useAction();
  useEffect(() => onPreview(backtest), [backtest]);

  const draft = change === 'defaults' ? draftOf(undefined, backtest ?? present) : (change ?? draftOf(saved, present));
  const text = draft[metric];
  const kind: Kind = text === undefined ? 'none' : text === 'auto' ? 'auto' : 'fixed';
  const set = (value: string | undefined): void => setChange({ ...draft, [metric]: value });
  const others = Object.entries(draft).filter(([name, limit]) => name !== metric && limit !== undefined);
  const ready = settled && backtest !== undefined;
  const save = async (): Promise<void> =>
    ready ? saveThresholds(subject, thresholds ?? undefined).then(onClose) : undefined;

  function outcome(): JSX.Element | string {
    const now = counted(present.total, 'alert');
    if (!change)
      return `The saved thresholds fire ${now} in ${counted(present.windows, subject.dataset.window)}. Change one to see what it would have done.`;
    if (thresholds === null) return 'A threshold is a number of at least 0, such as 0.25.';
    if (!ready) return error ? '' : 'Trying it on the history…';
    return (
      <>
        This would have fired <b>{counted(backtest.total, 'alert')}</b> in{' '}
        {counted(backtest.windows, subject.dataset.window)}, against {now} with the saved thresholds. The chart shows
        where.
      </>
    );
  }

  return (
    <form class="stack" onSubmit={submitting(action, save)}>
      <div class="filters">
        <Choice
          label={`Threshold on ${metric}`}
          value={kind}
          options={KINDS}
          onChange={(next) => set({ auto: 'auto', fixed: String(suggestion), none: undefined }[next])}
        />
        {kind === 'fixed' && <TextField label="Drift above" inputMode="decimal" value={text!} onChange={set} />}
        {saved && change !== 'defaults' && (
          <button type="button" class="link" onClick={() => setChange('defaults')}>
            Use the default set
          </button>
        )}
      </div>
      {others.length > 0 && (
        <p class="muted small">
          Also watched: {others.map(([name, limit]) => `${name} (${limit === 'auto' ? 'learned' : limit})`).join(', ')}.
        </p>
      )}
      <p role="status">{outcome()}</p>
      <Problem error={action.error ?? (settled ? error : undefined)} />
      <div class="row">
        {allowed().edit && (
          <button class="primary" aria-disabled={!ready || action.busy}>
            {action.busy ? 'Saving…' : 'Save'}
          </button>
        )}
        <button type="button" onClick={onClose}>
          Cancel
        </button>
        <span class="muted small">
          {allowed().edit ? 'Saving checks the history again and sends no messages.' : 'Saving needs an admin key.'}
        </span>
      </div>
    </form>
  );
}

/** Nothing can be saved before its backtest has been shown. */
export function ThresholdEditor(props: EditorProps): JSX.Element {
  const saved = savedThresholds(props);
  const { backtest: present, error } = useBacktest(props, saved);
  function content(): JSX.Element {
    if (!present) return error ? <Problem error={error} onRetry={props.onClose} /> : <Waiting />;
    if (!saved && present.results.length === 0)
      return <p>Thresholds can be tried once a window has been compared with a baseline.</p>;
    return <Form {...props} present={present} />;
  }
  return <div class="editor">{content()}</div>;
}

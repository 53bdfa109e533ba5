import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { list, send } from '../../api/client.js';
import { calendarIn } from '../../api/datasets.js';
import { type Loading, useLoad } from '../../api/loading.js';
import type { Dataset, Silence } from '../../api/shapes.js';
import { ActionButton, Choice, Dialog, SelectField, TextField } from '../../parts/controls.js';
import { Card } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { moment } from '../../text/times.js';
import { HOUR_MS } from '../../../../lib/windows/durations.js';

const HOURS = [
  ['1', '1 hour'],
  ['24', '1 day'],
  ['168', '1 week'],
  ['720', '30 days'],
] as const;

/** The silences that have not ended. */
export function useSilences(): Loading<Silence[]> {
  return useLoad(async () => (await list<Silence>('silences')).items.filter(({ status }) => status !== 'expired'), []);
}

/** The first to end of the silences that keep something about all of these columns from being sent. */
export function silenceOver(silences: Silence[], dataset: string, columns: string[]): Silence | undefined {
  const active = silences
    .filter((silence) => silence.status === 'active' && silence.dataset === dataset)
    .sort((a, b) => a.endsAt.localeCompare(b.endsAt));
  const over = (name: string | null): number =>
    active.findLastIndex(({ column }) => column === null || column === name);
  return active[Math.min(...(columns.length > 0 ? columns : [null]).map(over))];
}

interface Subject {
  dataset: string;
  /** With none, only the whole dataset can be silenced. */
  columns: string[];
}

function SilenceDialog({ dataset, columns, onClose }: Subject & { onClose(): void }): JSX.Element {
  const [reach, setReach] = useState(columns.length > 0 ? 'columns' : 'dataset');
  const [hours, setHours] = useState('24');
  const [reason, setReason] = useState('');
  async function work(): Promise<void> {
    const silence = {
      dataset,
      endsAt: new Date(Date.now() + Number(hours) * HOUR_MS),
      reason: reason.trim() || undefined,
    };
    for (const column of reach === 'columns' ? columns : [undefined])
      await send('POST', 'silences', { ...silence, column });
  }
  const reaches: [string, string][] = [['dataset', `Everything in ${dataset}`]];
  if (columns.length > 0) reaches.unshift(['columns', `Only ${columns.join(', ')}`]);
  return (
    <Dialog title="Silence messages" confirm="Silence" work={work} onClose={onClose}>
      <p class="muted">Checks go on, and incidents and alerts still show here, but nothing is sent.</p>
      <SelectField label="About" value={reach} onChange={setReach} options={reaches} />
      <Choice<string> label="For" value={hours} onChange={setHours} options={HOURS} />
      <TextField label="Reason (optional)" maxLength={1000} value={reason} onChange={setReason} />
    </Dialog>
  );
}

export function SilenceButton({
  silences,
  zone,
  ...subject
}: Subject & { silences: Silence[]; zone: string }): JSX.Element {
  const [silencing, setSilencing] = useState(false);
  const silence = silenceOver(silences, subject.dataset, subject.columns);
  return (
    <>
      {silence && (
        <a class="small" href={`#/alerts?dataset=${subject.dataset}`}>
          Silenced until {moment(silence.endsAt, zone)}
        </a>
      )}
      {allowed().edit && !silence && (
        <button type="button" onClick={() => setSilencing(true)}>
          Silence…
        </button>
      )}
      {silencing && <SilenceDialog {...subject} onClose={() => setSilencing(false)} />}
    </>
  );
}

function SilenceItem({ silence, zone }: { silence: Silence; zone: string }): JSX.Element {
  const { id, dataset, column, status, startsAt, endsAt, reason } = silence;
  return (
    <li>
      <div class="item-text">
        <p class="item-title">{column === null ? `Everything in ${dataset}` : `${dataset} / ${column}`}</p>
        <p class="muted small">
          {status === 'pending' ? `From ${moment(startsAt, zone)} until` : 'Until'} {moment(endsAt, zone)}
          {reason && ` · ${reason}`}
        </p>
      </div>
      {allowed().edit && (
        <div class="row">
          <ActionButton work={() => send('DELETE', `silences/${id}`)}>Lift</ActionButton>
        </div>
      )}
    </li>
  );
}

export function Silences({ datasets }: { datasets: Dataset[] }): JSX.Element {
  return (
    <Card title="Silences">
      <Loaded from={useSilences()}>
        {(silences) =>
          silences.length === 0 ? (
            <Empty title="Nothing is silenced" />
          ) : (
            <ul class="items">
              {silences.map((silence) => (
                <SilenceItem key={silence.id} silence={silence} zone={calendarIn(datasets, silence.dataset).zone} />
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}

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
import type { Series } from '../../routing.js';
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

export function silenceOver(silences: Silence[], series: Series): Silence | undefined {
  return silences.find(
    ({ status, dataset, column }) =>
      status === 'active' && dataset === series.dataset && (column === null || column === series.column),
  );
}

export function SilenceDialog({
  series: { dataset, column },
  onClose,
}: {
  series: Series;
  onClose(): void;
}): JSX.Element {
  const [covered, setCovered] = useState(column ?? '');
  const [hours, setHours] = useState('24');
  const [reason, setReason] = useState('');
  const work = (): Promise<unknown> =>
    send('POST', 'silences', {
      dataset,
      column: covered || undefined,
      endsAt: new Date(Date.now() + Number(hours) * HOUR_MS),
      reason: reason.trim() || undefined,
    });
  const reaches: [string, string][] = [['', `Everything in ${dataset}`]];
  if (column !== null) reaches.unshift([column, `Only ${column}`]);
  return (
    <Dialog title="Silence messages" confirm="Silence" work={work} onClose={onClose}>
      <p class="muted">Checks go on and alerts still show here, but nothing is sent.</p>
      <SelectField label="About" value={covered} onChange={setCovered} options={reaches} />
      <Choice<string> label="For" value={hours} onChange={setHours} options={HOURS} />
      <TextField label="Reason (optional)" maxLength={1000} value={reason} onChange={setReason} />
    </Dialog>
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

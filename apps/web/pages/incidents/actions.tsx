import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { get, send } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Incident, IncidentRows } from '../../api/shapes.js';
import { Checkbox, Dialog, TextField } from '../../parts/controls.js';
import { Copyable } from '../../parts/copy.js';
import { Card } from '../../parts/layout.js';
import { Loaded } from '../../parts/states.js';
import { type Calendar, windowPhrase } from '../../text/times.js';
import { Acknowledge } from '../alerts/list.js';
import { SilenceButton, useSilences } from '../alerts/silences.js';

interface Props {
  incident: Incident;
  calendar: Calendar;
}

function AcceptDialog({ path, onClose }: { path: string; onClose(): void }): JSX.Element {
  const [note, setNote] = useState('');
  const work = (): Promise<unknown> => send('POST', `${path}/accept`, { note: note.trim() || undefined });
  return (
    <Dialog title="Accept as the new normal?" confirm="Accept" work={work} onClose={onClose}>
      <p>
        The incident ends, and later windows are judged by the new level. If this is a fault, acknowledge it instead.
      </p>
      <TextField label="Note (optional)" maxLength={1000} value={note} onChange={setNote} />
    </Dialog>
  );
}

function WhereClause({
  incident,
  calendar,
  rows: { sql, window },
}: Props & { rows: IncidentRows }): JSX.Element | null {
  const [timed, setTimed] = useState(true);
  const named = incident.where.length > 0;
  if (!named && !window) return null;
  const bounds = (timed || !named) && window ? window.split(/(?<=\d\d:\d\d') AND /) : [];
  const conditions = named ? [sql, ...bounds] : bounds;
  return (
    <>
      <Copyable what="the WHERE clause" text={`WHERE ${conditions.join('\n  AND ')}`} />
      {!window && (
        <p class="muted">
          This selects those rows at all times. Add your own condition for{' '}
          {windowPhrase(incident.windowStart, calendar)}.
        </p>
      )}
      {named && window && (
        <Checkbox
          label={`Only the rows of ${windowPhrase(incident.windowStart, calendar)}`}
          value={timed}
          onChange={setTimed}
        />
      )}
    </>
  );
}

export function WhatNow({ incident, calendar }: Props): JSX.Element {
  const { id, dataset, columns, status, acknowledgedAt, note } = incident;
  const path = `incidents/${encodeURIComponent(id)}`;
  const [accepting, setAccepting] = useState(false);
  const rows = useLoad(() => get<IncidentRows>(`${path}/rows`), [incident.where, incident.windowStart]);
  const silences = useSilences().data ?? [];
  return (
    <Card title="What now?">
      <div class="row">
        <Acknowledge path={path} at={acknowledgedAt} zone={calendar.zone} primary={status === 'firing'} />
        {allowed().edit && status === 'firing' && (
          <button type="button" onClick={() => setAccepting(true)}>
            Accept as normal…
          </button>
        )}
        <SilenceButton dataset={dataset} columns={columns} silences={silences} zone={calendar.zone} />
      </div>
      {note && <p>Note: {note}</p>}
      <Loaded from={rows}>{(rows) => <WhereClause incident={incident} calendar={calendar} rows={rows} />}</Loaded>
      {accepting && <AcceptDialog path={path} onClose={() => setAccepting(false)} />}
    </Card>
  );
}

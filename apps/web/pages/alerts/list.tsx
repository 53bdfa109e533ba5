import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { type Query, send } from '../../api/client.js';
import { calendarIn } from '../../api/datasets.js';
import { useAction, useList } from '../../api/loading.js';
import type { Alert, Dataset, Silence } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { Icon } from '../../parts/icon.js';
import { Empty, Loaded, Problem, ShowMore } from '../../parts/states.js';
import { seriesLink } from '../../routing.js';
import { tellingApart } from '../../text/numbers.js';
import { RESOLUTIONS, columnName, metricMeaning, segmentName } from '../../text/terms.js';
import { type Calendar, moment, windowName, windowPhrase } from '../../text/times.js';
import { SilenceDialog, silenceOver, useSilences } from './silences.js';

export function Crossings({
  of,
}: {
  of: { metric: string; value: number | null; threshold: number | null }[];
}): JSX.Element {
  return (
    <>
      {of.map(({ metric, value, threshold }) => {
        const write = tellingApart([value, threshold]);
        return (
          <span class="chip" key={metric} title={metricMeaning(metric)}>
            {metric} <b>{write(value)}</b> &gt; {write(threshold)}
          </span>
        );
      })}
    </>
  );
}

export function AlertActions({
  alert,
  silences,
  zone,
}: {
  alert: Alert;
  silences: Silence[];
  zone: string;
}): JSX.Element {
  const [silencing, setSilencing] = useState(false);
  const action = useAction();
  const silence = silenceOver(silences, alert);
  const { edit } = allowed();
  const { acknowledgedAt } = alert;
  const acknowledge = (): void => action.start(() => send('POST', `alerts/${alert.id}/acknowledge`, {}));
  return (
    <div class="row">
      {/* One element before and after, so that the keyboard's place is not lost. */}
      {(edit || acknowledgedAt) && (
        <button
          type="button"
          class={acknowledgedAt ? 'done' : undefined}
          title={acknowledgedAt ? moment(acknowledgedAt, zone) : undefined}
          aria-disabled={action.busy || acknowledgedAt !== null}
          onClick={acknowledgedAt ? undefined : acknowledge}
        >
          {acknowledgedAt && <Icon name="check" />}
          {acknowledgedAt ? 'Acknowledged' : 'Acknowledge'}
        </button>
      )}
      {silence && <span class="muted small">Silenced until {moment(silence.endsAt, zone)}</span>}
      {edit && !silence && (
        <button type="button" onClick={() => setSilencing(true)}>
          Silence…
        </button>
      )}
      <Problem error={action.error} />
      {silencing && <SilenceDialog series={alert} onClose={() => setSilencing(false)} />}
    </div>
  );
}

export function alertStory(
  { windowStart, lastWindowStart, resolution }: Alert,
  calendar: Calendar,
  first = windowName,
): string {
  const until = lastWindowStart === windowStart ? '' : ` to ${windowPhrase(lastWindowStart, calendar)}`;
  return `${first(windowStart, calendar)}${until}${resolution ? ` · ${RESOLUTIONS[resolution]}` : ''}`;
}

export function AlertItems({
  alerts,
  datasets,
  silences,
}: {
  alerts: Alert[];
  datasets: Dataset[];
  silences: Silence[];
}): JSX.Element {
  return (
    <ul class="items">
      {alerts.map((alert) => {
        const calendar = calendarIn(datasets, alert.dataset);
        return (
          <li key={alert.id}>
            <div class="item-text">
              <div class="row">
                <Badge status={alert.status} />
                <a class="item-title" href={seriesLink(alert, alert.windowStart)}>
                  {datasets.length > 1 && `${alert.dataset} / `}
                  {columnName(alert.column)}
                  {alert.segment && ` where ${segmentName(alert.segment)}`}
                </a>
                <span class="muted small">{alertStory(alert, calendar)}</span>
              </div>
              <p>{alert.summary}</p>
              <div class="row tight">
                <Crossings of={alert.metrics} />
              </div>
              {alert.note && <p class="muted small">Note: {alert.note}</p>}
            </div>
            <AlertActions alert={alert} silences={silences} zone={calendar.zone} />
          </li>
        );
      })}
    </ul>
  );
}

interface ListProps {
  filter: Query;
  datasets: Dataset[];
  /** What to say when there are none. */
  none: string;
  pageSize?: number;
}

export function AlertList({ filter, datasets, none, pageSize }: ListProps): JSX.Element {
  const alerts = useList<Alert>('alerts', filter, {
    pageSize,
    version: datasets.map(({ state }) => state.lastSuccessAt),
  });
  const silences = useSilences().data ?? [];
  return (
    <Loaded from={alerts}>
      {(items) => (
        <>
          {items.length === 0 ? (
            <Empty title={none} />
          ) : (
            <AlertItems alerts={items} datasets={datasets} silences={silences} />
          )}
          <ShowMore onClick={alerts.showMore} />
        </>
      )}
    </Loaded>
  );
}

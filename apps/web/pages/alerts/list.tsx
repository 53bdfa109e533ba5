import type { JSX } from 'preact';
import { allowed } from '../../api/access.js';
import { type Query, send } from '../../api/client.js';
import { calendarIn } from '../../api/datasets.js';
import { useAction, useList } from '../../api/loading.js';
import type { Alert, Dataset, Incident, Silence } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { Icon } from '../../parts/icon.js';
import { Empty, Loaded, Problem, ShowMore } from '../../parts/states.js';
import { seriesLink } from '../../routing.js';
import { tellingApart } from '../../text/numbers.js';
import { RESOLUTIONS, columnName, metricMeaning, segmentName } from '../../text/terms.js';
import { type Calendar, moment, windowName, windowPhrase } from '../../text/times.js';
import { SilenceButton, useSilences } from './silences.js';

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

interface AcknowledgeProps {
  /** Of the alert or incident, in the API. */
  path: string;
  at: string | null;
  zone: string;
  primary?: boolean;
}

/** One element before and after, so that the keyboard's place is not lost. */
export function Acknowledge({ path, at, zone, primary }: AcknowledgeProps): JSX.Element | null {
  const action = useAction();
  if (!allowed().edit && !at) return null;
  return (
    <>
      <button
        type="button"
        class={at ? 'done' : primary ? 'primary' : undefined}
        title={at ? moment(at, zone) : undefined}
        aria-disabled={action.busy || at !== null}
        onClick={at ? undefined : () => action.start(() => send('POST', `${path}/acknowledge`, {}))}
      >
        {at && <Icon name="check" />}
        {at ? 'Acknowledged' : 'Acknowledge'}
      </button>
      <Problem error={action.error} />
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
  const { id, dataset, column, acknowledgedAt } = alert;
  return (
    <div class="row">
      <Acknowledge path={`alerts/${id}`} at={acknowledgedAt} zone={zone} />
      <SilenceButton dataset={dataset} columns={column === null ? [] : [column]} silences={silences} zone={zone} />
    </div>
  );
}

export function windowStory(
  { windowStart, lastWindowStart, resolution }: Alert | Incident,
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
                <span class="muted small">{windowStory(alert, calendar)}</span>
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

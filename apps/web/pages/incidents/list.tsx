import type { JSX } from 'preact';
import type { Query } from '../../api/client.js';
import { calendarIn } from '../../api/datasets.js';
import { type Loading, useList } from '../../api/loading.js';
import type { Dataset, Incident } from '../../api/shapes.js';
import { IncidentChart } from '../../figures/incident-chart.js';
import { Badge } from '../../parts/badge.js';
import { ShowMore } from '../../parts/states.js';
import { incidentLink } from '../../routing.js';
import { INCIDENT_KINDS } from '../../text/terms.js';
import { windowStory } from '../alerts/list.js';
import { silenceOver, useSilences } from '../alerts/silences.js';

export type Incidents = Loading<Incident[]> & { showMore?: () => void };

export function useIncidents(filter: Query, datasets: Dataset[], pageSize?: number): Incidents {
  return useList<Incident>('incidents', filter, {
    pageSize,
    version: datasets.map(({ state }) => state.lastSuccessAt),
  });
}

export function IncidentItems({ of, datasets }: { of: Incidents; datasets: Dataset[] }): JSX.Element | null {
  const silences = useSilences().data ?? [];
  if (!of.data?.length) return null;
  return (
    <>
      <ul class="items incidents">
        {of.data.map((incident) => {
          const { id, dataset, columns, status, kind, title, acknowledgedAt } = incident;
          const calendar = calendarIn(datasets, dataset);
          return (
            <li key={id}>
              <div class="item-text">
                <a class="item-title" href={incidentLink(id)}>
                  {title}
                </a>
                <div class="row">
                  <Badge status={status} />
                  <span class="muted small">
                    <b>{dataset}</b> · {INCIDENT_KINDS[kind]} · {windowStory(incident, calendar)}
                    {status === 'firing' && acknowledgedAt && ' · Acknowledged'}
                    {status === 'firing' && silenceOver(silences, dataset, columns) && ' · Silenced'}
                  </span>
                </div>
              </div>
              <IncidentChart incident={incident} calendar={calendar} width={200} height={48} small />
            </li>
          );
        })}
      </ul>
      <ShowMore onClick={of.showMore} />
    </>
  );
}

import type { JSX } from 'preact';
import { datasetPath, get } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Alert, Dataset, Incident } from '../../api/shapes.js';
import { Legend } from '../../charts/plot.js';
import { IncidentChart, hasChart } from '../../figures/incident-chart.js';
import { RowsBesideRest } from '../../figures/rows-beside-rest.js';
import { Badge } from '../../parts/badge.js';
import { Fitted } from '../../parts/fitted.js';
import { Card, Page, Table } from '../../parts/layout.js';
import { Loaded, LoadedPage } from '../../parts/states.js';
import { datasetLink } from '../../routing.js';
import { counted, inUnit } from '../../text/numbers.js';
import { segmentName } from '../../text/terms.js';
import { type Calendar, calendarOf, duringWindow, windowName } from '../../text/times.js';
import { AlertItems, windowStory } from '../alerts/list.js';
import { useSilences } from '../alerts/silences.js';
import { WhatNow } from './actions.js';
import { BeforeAndAfter, columnsToDraw } from './distribution.js';

/** Each alert is a request of its own. */
const MOST_ALERTS = 10;

interface Props {
  incident: Incident;
  calendar: Calendar;
}

function OverTime({ incident, calendar }: Props): JSX.Element {
  return (
    <Card
      title="Is it real?"
      about={incident.evidence[0]?.label}
      actions={
        <Legend
          of={[
            ['current line', 'Observed'],
            ['range', 'Expected range'],
          ]}
        />
      }
    >
      <Fitted>{(width) => <IncidentChart incident={incident} calendar={calendar} width={width} height={180} />}</Fitted>
    </Card>
  );
}

function Where({ incident, calendar }: Props): JSX.Element {
  const { kind, where, rows, columns, evidence, windowStart } = incident;
  const count = `${counted(rows, 'row')} ${duringWindow(windowStart, calendar)}`;
  return (
    <Card title="Where?" about={`${where.map(segmentName).join(' and ') || 'The whole table'} · ${count}`}>
      {evidence.length > 0 && <Fitted>{(width) => <RowsBesideRest incident={incident} width={width} />}</Fitted>}
      {!incident.rest && columns.length > 0 && (
        <div class="row tight">
          <span class="muted small">
            {kind === 'performance' ? 'Inputs that drifted' : columns.length > 1 ? 'Columns' : 'Column'}
          </span>
          {columns.map((column) => (
            <span class="chip" key={column}>
              {column}
            </span>
          ))}
        </div>
      )}
    </Card>
  );
}

function Evidence({ incident, calendar }: Props): JSX.Element {
  return (
    <Card title="Evidence" about={windowName(incident.windowStart, calendar)}>
      <Table label="Evidence" headings={['Signal', '#Observed', '#Expected', '#Expected range']} dense>
        {incident.evidence.map(({ label, unit, observed, expected, low, high }, index) => {
          const write = inUnit(unit, [observed, low, high]);
          return (
            <tr key={index}>
              <th scope="row" class="name">
                {label}
              </th>
              <td class="number">
                <b>{write(observed)}</b>
              </td>
              <td class="number">{write(expected)}</td>
              <td class="number">
                {write(low)} to {write(high)}
              </td>
            </tr>
          );
        })}
      </Table>
    </Card>
  );
}

function Alerts({ ids, dataset }: { ids: string[]; dataset: Dataset }): JSX.Element {
  const alerts = useLoad(() => Promise.all(ids.slice(0, MOST_ALERTS).map((id) => get<Alert>(`alerts/${id}`))), [ids]);
  const silences = useSilences().data ?? [];
  return (
    <Card
      title={`${counted(ids.length, 'alert')} that it accounts for`}
      actions={ids.length > MOST_ALERTS && <a href={`#/alerts?status=all&dataset=${dataset.name}`}>All alerts</a>}
    >
      <Loaded from={alerts}>{(all) => <AlertItems alerts={all} datasets={[dataset]} silences={silences} />}</Loaded>
    </Card>
  );
}

function IncidentView({ incident, dataset }: { incident: Incident; dataset: Dataset }): JSX.Element {
  const props = { incident, calendar: calendarOf(dataset) };
  const drawn = columnsToDraw(incident, dataset).length > 0;
  const evidence = incident.evidence.length > 0 && <Evidence {...props} />;
  return (
    <div class="incident">
      <Page
        title={incident.title}
        trail={[
          ['Incidents', '#/'],
          [dataset.name, datasetLink(dataset.name)],
        ]}
        about={
          <>
            <Badge status={incident.status} /> {windowStory(incident, props.calendar)}
          </>
        }
      >
        <div class="answers">
          {hasChart(incident) && <OverTime {...props} />}
          <Where {...props} />
          {drawn ? <BeforeAndAfter incident={incident} dataset={dataset} /> : evidence}
          <WhatNow {...props} />
        </div>
        {drawn && evidence}
        {incident.alerts.length > 0 && <Alerts ids={incident.alerts} dataset={dataset} />}
      </Page>
    </div>
  );
}

/** Messages link here. */
export function IncidentPage({ id }: { id: string }): JSX.Element {
  const both = useLoad(async () => {
    const incident = await get<Incident>(`incidents/${encodeURIComponent(id)}`);
    return { incident, dataset: await get<Dataset>(datasetPath(incident.dataset)) };
  }, []);
  return (
    <LoadedPage title="Incident" from={both}>
      {(loaded) => <IncidentView {...loaded} />}
    </LoadedPage>
  );
}

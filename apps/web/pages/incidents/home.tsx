import type { JSX } from 'preact';
import { healthOf, needsAttention, useDatasets } from '../../api/datasets.js';
import type { Dataset } from '../../api/shapes.js';
import { SelectField } from '../../parts/controls.js';
import { Icon } from '../../parts/icon.js';
import { Card, Page } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { adjust, datasetLink, route } from '../../routing.js';
import { INCIDENT_KINDS } from '../../text/terms.js';
import { DatasetTable, Welcome } from '../datasets.js';
import { IncidentItems, useIncidents } from './list.js';

const RESOLVED_AT_ONCE = 20;

/** A dataset that cannot be read opens no incident, so its silence is no good news. */
function Failures({ of }: { of: Dataset[] }): JSX.Element {
  return (
    <>
      {of
        .filter((dataset) => healthOf(dataset) === 'failing')
        .map(({ name, state }) => (
          <div class="notice fault" key={name}>
            <Icon name="cross" />
            <p>
              <a href={datasetLink(name)}>{name}</a> could not be checked. {state.lastRun?.error}
            </p>
          </div>
        ))}
    </>
  );
}

function NothingFiring({ datasets }: { datasets: Dataset[] }): JSX.Element {
  const well = !datasets.some(needsAttention) && datasets.some(({ state }) => state.lastWindowStart);
  return (
    <Card title={well ? 'All is well' : 'Nothing is firing'} about={well && 'No incident is firing.'}>
      <DatasetTable of={datasets} />
    </Card>
  );
}

function Lists({ datasets, filter }: { datasets: Dataset[]; filter: { dataset: string; kind: string } }): JSX.Element {
  const firing = useIncidents({ ...filter, status: 'firing' }, datasets);
  const resolved = useIncidents({ ...filter, status: 'resolved' }, datasets, RESOLVED_AT_ONCE);
  const chosen = datasets.filter(({ name }) => !filter.dataset || name === filter.dataset);
  return (
    <>
      <Failures of={chosen} />
      <Loaded from={firing}>
        {(items) =>
          items.length === 0 && !filter.kind ? (
            <NothingFiring datasets={chosen} />
          ) : (
            <Card title="Firing">
              <IncidentItems of={firing} datasets={datasets} />
              {items.length === 0 && <Empty title="Nothing of this kind is firing" />}
            </Card>
          )
        }
      </Loaded>
      {firing.data && (
        <Loaded from={resolved}>
          {(items) =>
            items.length > 0 && (
              <Card title="Resolved">
                <IncidentItems of={resolved} datasets={datasets} />
              </Card>
            )
          }
        </Loaded>
      )}
    </>
  );
}

export function IncidentsPage(): JSX.Element {
  const { dataset = '', kind = '' } = route.use().query;
  const datasets = useDatasets();
  const names = datasets.data?.map(({ name }) => [name, name] as const) ?? [];
  return (
    <Page
      title="Incidents"
      actions={
        names.length > 0 && (
          <div class="filters inline">
            <SelectField
              label="Dataset"
              value={dataset}
              onChange={(dataset) => adjust({ dataset })}
              options={[['', 'All'], ...names]}
            />
            <SelectField
              label="Kind"
              value={kind}
              onChange={(kind) => adjust({ kind })}
              options={[['', 'All'], ...Object.entries(INCIDENT_KINDS)]}
            />
          </div>
        )
      }
    >
      <Loaded from={datasets}>
        {(all) => (all.length === 0 ? <Welcome /> : <Lists datasets={all} filter={{ dataset, kind }} />)}
      </Loaded>
    </Page>
  );
}

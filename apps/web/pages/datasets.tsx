import type { JSX } from 'preact';
import { allowed } from '../api/access.js';
import { HEALTH, healthOf, needsAttention, useDatasets } from '../api/datasets.js';
import type { Dataset } from '../api/shapes.js';
import { Badge } from '../parts/badge.js';
import { Page, Table, When } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { datasetLink } from '../routing.js';
import { counted, number } from '../text/numbers.js';
import { WINDOW_ADJECTIVES, columnCount } from '../text/terms.js';
import { calendarOf, windowName } from '../text/times.js';

const rank = (dataset: Dataset): number => HEALTH.indexOf(healthOf(dataset));

function DatasetRow({ dataset }: { dataset: Dataset }): JSX.Element {
  const { firingIncidents, lastSuccessAt, nextRunAt, lastWindowStart } = dataset.state;
  const calendar = calendarOf(dataset);
  return (
    <tr>
      <th scope="row">
        <a href={datasetLink(dataset.name)}>{dataset.name}</a>
        <p class="muted small">
          {WINDOW_ADJECTIVES[dataset.window]} · {columnCount(dataset)}
        </p>
      </th>
      <td>{lastSuccessAt ? <When at={lastSuccessAt} zone={calendar.zone} /> : 'Never'}</td>
      <td>
        <Badge status={healthOf(dataset)} />
      </td>
      <td>{lastWindowStart ? windowName(lastWindowStart, calendar) : 'None yet'}</td>
      <td>{nextRunAt ? <When at={nextRunAt} zone={calendar.zone} /> : 'Paused'}</td>
      <td class="number">
        {firingIncidents ? <a href={`#/?dataset=${dataset.name}`}>{number(firingIncidents)}</a> : '0'}
      </td>
    </tr>
  );
}

export function DatasetTable({ of }: { of: Dataset[] }): JSX.Element {
  return (
    <Table
      label="Datasets"
      headings={['Name', 'Last checked', 'State', 'Latest window', 'Next run', '#Firing incidents']}
    >
      {of
        .toSorted((a, b) => rank(a) - rank(b))
        .map((dataset) => (
          <DatasetRow key={dataset.name} dataset={dataset} />
        ))}
    </Table>
  );
}

export function AddDataset(): JSX.Element | null {
  return allowed().manage ? (
    <a class="button primary" href="#/new">
      Add a dataset
    </a>
  ) : null;
}

export function Welcome(): JSX.Element {
  return (
    <div class="card">
      <Empty title="No datasets yet">
        <p>
          {allowed().manage
            ? 'Start with a file, a folder or a table that has a time column. Driftline will tell you what broke, and in which rows.'
            : 'None that this key can see has been registered.'}
        </p>
        <AddDataset />
      </Empty>
    </div>
  );
}

function headline(datasets: Dataset[]): string {
  const troubled = datasets.filter(needsAttention).length;
  const all = counted(datasets.length, 'dataset');
  return troubled
    ? `${troubled} of ${all} ${troubled === 1 ? 'needs' : 'need'} attention.`
    : `${all}, and nothing needs attention.`;
}

export function DatasetsPage(): JSX.Element {
  const datasets = useDatasets();
  const some = datasets.data?.length ? datasets.data : undefined;
  return (
    <Page title="Datasets" about={some && headline(some)} actions={some && <AddDataset />}>
      <Loaded from={datasets}>
        {(all) =>
          all.length === 0 ? (
            <Welcome />
          ) : (
            <div class="card">
              <DatasetTable of={all} />
            </div>
          )
        }
      </Loaded>
    </Page>
  );
}

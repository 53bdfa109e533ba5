import type { JSX } from 'preact';
import { allowed } from '../api/access.js';
import { useDatasets } from '../api/datasets.js';
import type { Dataset } from '../api/shapes.js';
import { Badge } from '../parts/badge.js';
import { Card, Page, Table, When } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { datasetLink } from '../routing.js';
import { counted, number } from '../text/numbers.js';
import { WINDOW_ADJECTIVES, columnCount } from '../text/terms.js';
import { calendarOf, windowName } from '../text/times.js';
import { AlertList } from './alerts/list.js';

/** What needs attention comes first. */
const ORDER: Dataset['state']['status'][] = ['failing', 'drift', 'missing', 'ok', 'waiting', 'paused'];
const rank = ({ state }: Dataset): number => ORDER.indexOf(state.status);

function DatasetRow({ dataset }: { dataset: Dataset }): JSX.Element {
  const { status, firingAlerts, lastRun, nextRunAt, lastWindowStart } = dataset.state;
  const calendar = calendarOf(dataset);
  return (
    <tr>
      <th scope="row">
        <a href={datasetLink(dataset.name)}>{dataset.name}</a>
        <p class="muted small">
          {WINDOW_ADJECTIVES[dataset.window]} · {columnCount(dataset)}
        </p>
      </th>
      <td>
        <Badge status={status} />
      </td>
      <td class="number">
        {firingAlerts ? <a href={`#/alerts?dataset=${dataset.name}`}>{number(firingAlerts)}</a> : '0'}
      </td>
      <td>{lastWindowStart ? windowName(lastWindowStart, calendar) : 'None yet'}</td>
      <td>
        {lastRun ? <When at={lastRun.finishedAt ?? lastRun.createdAt} zone={calendar.zone} /> : 'Never'}
        {lastRun && lastRun.status !== 'succeeded' && (
          <>
            {' '}
            <Badge status={lastRun.status} />
          </>
        )}
      </td>
      <td>{nextRunAt ? <When at={nextRunAt} zone={calendar.zone} /> : 'Paused'}</td>
    </tr>
  );
}

function Welcome(): JSX.Element {
  return (
    <div class="card">
      <Empty title="No datasets yet">
        {allowed().manage ? (
          <>
            <p>Start with a file that has a time column. Driftline will show how each of its other columns changed.</p>
            <a class="button primary" href="#/new">
              Start with a file
            </a>
          </>
        ) : (
          <p>None that this key can see has been registered.</p>
        )}
        <p class="small">
          Tables and folders are registered through <a href="docs">the API</a>.
        </p>
      </Empty>
    </div>
  );
}

function headline(datasets: Dataset[]): string {
  const troubled = datasets.filter((dataset) => rank(dataset) < ORDER.indexOf('ok')).length;
  const all = counted(datasets.length, 'dataset');
  return troubled
    ? `${troubled} of ${all} ${troubled === 1 ? 'needs' : 'need'} attention.`
    : `${all}, and nothing needs attention.`;
}

export function OverviewPage(): JSX.Element {
  const datasets = useDatasets();
  const some = datasets.data?.length ? datasets.data : undefined;
  return (
    <Page
      title="Overview"
      about={some && headline(some)}
      actions={
        some &&
        allowed().manage && (
          <a class="button primary" href="#/new">
            Add a dataset
          </a>
        )
      }
    >
      <Loaded from={datasets}>
        {(all) =>
          all.length === 0 ? (
            <Welcome />
          ) : (
            <>
              <Card title="Datasets">
                <Table
                  label="Datasets"
                  headings={['Name', 'State', '#Firing', 'Latest window', 'Last run', 'Next run']}
                >
                  {all
                    .toSorted((a, b) => rank(a) - rank(b))
                    .map((dataset) => (
                      <DatasetRow key={dataset.name} dataset={dataset} />
                    ))}
                </Table>
              </Card>
              <Card title="Firing alerts" actions={<a href="#/alerts?status=all">All alerts</a>}>
                <AlertList filter={{ status: 'firing' }} datasets={all} none="Nothing is firing" pageSize={8} />
              </Card>
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

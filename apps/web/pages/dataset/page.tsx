import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { call, datasetPath, send, withQuery } from '../../api/client.js';
import { healthOf, useDataset } from '../../api/datasets.js';
import { useList } from '../../api/loading.js';
import { isUnfinished, runProgress } from '../../api/runs.js';
import type { Dataset, Run, Segment } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { ActionButton } from '../../parts/controls.js';
import { Card, Page, Progress, Table, When } from '../../parts/layout.js';
import { Loaded, LoadedPage, Problem, ShowMore, Warnings } from '../../parts/states.js';
import { datasetLink, segmentQuery } from '../../routing.js';
import { counted, number } from '../../text/numbers.js';
import { WINDOW_ADJECTIVES, baselineName, columnCount } from '../../text/terms.js';
import { calendarOf, moment, windowName, windowPhrase } from '../../text/times.js';
import { AlertList } from '../alerts/list.js';
import { IncidentItems, useIncidents } from '../incidents/list.js';
import { History } from './history.js';
import { PerformanceCard } from './performance.js';
import { UploadDialog, usesReference } from './upload.js';

const INCIDENTS_AT_ONCE = 3;

/** A plain link cannot carry the key. */
async function exportResults(name: string, segment: Segment | null): Promise<void> {
  const response = await call(withQuery(`${datasetPath(name)}/results`, segmentQuery(segment)), { accept: 'text/csv' });
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: `${name}-results.csv` }).click();
  URL.revokeObjectURL(href);
}

function Facts({ dataset }: { dataset: Dataset }): JSX.Element {
  const { firingIncidents, lastWindowStart, lastRun, nextRunAt } = dataset.state;
  const calendar = calendarOf(dataset);
  const facts: [string, ComponentChildren][] = [
    ['Firing incidents', number(firingIncidents)],
    ['Latest window', lastWindowStart ? windowName(lastWindowStart, calendar) : 'None yet'],
    ['Last run', lastRun ? <When at={lastRun.finishedAt ?? lastRun.createdAt} zone={calendar.zone} /> : 'Never'],
    ['Next run', nextRunAt ? <When at={nextRunAt} zone={calendar.zone} /> : 'Paused'],
    ['Messages go to', dataset.channels.join(', ') || 'Nobody'],
  ];
  return (
    <dl class="card facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Incidents({ dataset }: { dataset: Dataset }): JSX.Element {
  const { name, state } = dataset;
  const status = state.firingIncidents > 0 ? 'firing' : undefined;
  const incidents = useIncidents({ dataset: name, status }, [dataset], INCIDENTS_AT_ONCE);
  return (
    <Card title={status ? 'Firing incidents' : 'Incidents'} actions={<a href={`#/?dataset=${name}`}>All incidents</a>}>
      <Loaded from={incidents}>
        {(items) =>
          items.length > 0 ? <IncidentItems of={incidents} datasets={[dataset]} /> : <p class="muted">None so far.</p>
        }
      </Loaded>
      {state.learning && state.lastWindowStart && (
        <p class="muted small">With so little history, only a very large change opens an incident.</p>
      )}
      {state.notBrokenDown.length > 0 && (
        <details class="small">
          <summary>Incidents cannot name rows by {counted(state.notBrokenDown.length, 'column')}</summary>
          <p class="muted">
            These have too many values, or are past the cap on columns: {state.notBrokenDown.join(', ')}.
          </p>
        </details>
      )}
    </Card>
  );
}

function RunRow({ run, zone }: { run: Run; zone: string }): JSX.Element {
  const { startedAt, finishedAt } = run;
  return (
    <tr>
      <th scope="row">{moment(run.createdAt, zone)}</th>
      <td>
        <Badge status={run.status} />
      </td>
      <td>{run.trigger === 'schedule' ? 'Schedule' : 'Request'}</td>
      <td class="number">{number(run.windowsChecked)}</td>
      <td class="number">
        {startedAt && finishedAt ? `${number((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000, 2)} s` : '–'}
      </td>
      <td class="prose">{run.error ?? run.warnings.join(' ')}</td>
    </tr>
  );
}

function DatasetView({ dataset, segment }: { dataset: Dataset; segment: Segment | null }): JSX.Element {
  const { name, state } = dataset;
  const [uploading, setUploading] = useState(false);
  const runs = useList<Run>(
    `${datasetPath(name)}/runs`,
    {},
    { pageSize: 5, busy: (items) => items.some(isUnfinished), version: state.lastRun },
  );
  const underWay = runs.data?.findLast(isUnfinished);
  const calendar = calendarOf(dataset);
  const { edit, run } = allowed();
  return (
    <Page
      title={name}
      trail={[['Datasets', '#/datasets']]}
      badge={<Badge status={healthOf(dataset)} />}
      about={`${WINDOW_ADJECTIVES[dataset.window]} windows in ${calendar.zone}, compared with ${baselineName(dataset.baseline, dataset.window)} · ${columnCount(dataset)}`}
      actions={
        <>
          <ActionButton work={() => exportResults(name, segment)}>Export CSV</ActionButton>
          {edit && (
            <a class="button" href={`${datasetLink(name)}/settings`}>
              Settings
            </a>
          )}
          {run && (dataset.source.type === 'upload' || usesReference(dataset)) && (
            <button type="button" onClick={() => setUploading(true)}>
              Upload…
            </button>
          )}
          {run && (
            <ActionButton primary work={() => send('POST', `${datasetPath(name)}/runs`, {})}>
              Run now
            </ActionButton>
          )}
        </>
      }
    >
      {state.lastRun?.status === 'failed' && (
        <Problem error={new Error(`The last run failed: ${state.lastRun.error}`)} />
      )}
      {state.missingSince && (
        <Warnings of={[`No rows have come since ${windowPhrase(state.missingSince, calendar)} began.`]} />
      )}
      {underWay && (
        <div class="card">
          <Progress {...runProgress(underWay)} />
        </div>
      )}
      <Facts dataset={dataset} />
      <Incidents dataset={dataset} />
      {dataset.model && <PerformanceCard dataset={dataset} model={dataset.model} />}
      <History dataset={dataset} segment={segment} />
      <Card title="Alerts" actions={<a href={`#/alerts?dataset=${name}`}>Firing alerts and silences</a>}>
        <AlertList filter={{ dataset: name }} datasets={[dataset]} none="No alerts so far" pageSize={5} />
      </Card>
      {runs.data && runs.data.length > 0 && (
        <Card title="Runs">
          <Table label="Runs" headings={['Started', 'State', 'Started by', '#Windows checked', '#Took', 'Notes']}>
            {runs.data.map((each) => (
              <RunRow key={each.id} run={each} zone={calendar.zone} />
            ))}
          </Table>
          <ShowMore onClick={runs.showMore} />
        </Card>
      )}
      {uploading && <UploadDialog dataset={dataset} onClose={() => setUploading(false)} />}
    </Page>
  );
}

export function DatasetPage({ name, segment }: { name: string; segment: Segment | null }): JSX.Element {
  return (
    <LoadedPage title={name} from={useDataset(name)}>
      {(dataset) => <DatasetView dataset={dataset} segment={segment} />}
    </LoadedPage>
  );
}

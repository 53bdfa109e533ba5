import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useDataset } from '../../api/datasets.js';
import { useLoad } from '../../api/loading.js';
import type { Alert, Column, Dataset } from '../../api/shapes.js';
import { RowsTimeline, covers } from '../../charts/timeline.js';
import { Legend } from '../../charts/plot.js';
import { Card, Page } from '../../parts/layout.js';
import { Empty, Loaded, LoadedPage, ShowMore, Warnings } from '../../parts/states.js';
import { type Series, adjust, datasetLink, route, seriesLink } from '../../routing.js';
import { baselineName, columnName, segmentName } from '../../text/terms.js';
import { calendarOf } from '../../text/times.js';
import { AlertItems } from '../alerts/list.js';
import { useSilences } from '../alerts/silences.js';
import { type WindowView, leadingMetric, loadAlerts, loadTimeline, loadWindow } from './data.js';
import { Contributors, Metrics, Statistics } from './figures.js';
import { OverTime } from './over-time.js';
import { DriftingSegments, Segments, segmentColumns, useSegments } from './segments.js';
import { Shapes } from './shapes.js';
import { Verdict } from './verdict.js';

const ALERTS_AT_ONCE = 5;

interface ViewProps {
  series: Series;
  dataset: Dataset;
  /** Undefined for the row count. */
  column: Column | undefined;
}

function WindowPage({
  series,
  dataset,
  column,
  view,
  alerts,
}: ViewProps & { view: WindowView; alerts: Alert[] }): JSX.Element {
  const { results, explanation } = view;
  const chosen = results[0].windowStart;
  const asked = route.use().query.metric;
  const metric = results.find((result) => result.metric === asked)?.metric ?? leadingMetric(results);
  const timeline = useLoad(() => loadTimeline(series, metric, chosen), [metric, chosen, dataset.state.lastRun]);
  const segments = useSegments({ series, dataset, metric, window: chosen });
  const silences = useSilences().data ?? [];
  const [mostAlerts, setMostAlerts] = useState(ALERTS_AT_ONCE);
  const calendar = calendarOf(dataset);
  const standing = alerts.filter(({ resolution }) => resolution !== 'withdrawn');
  // The metric stays as it is, so that the chart does not change under the pointer.
  const chart = { alerts: standing, chosen, calendar, onChoose: (window: string) => adjust({ window, metric }) };
  const starts = timeline.data?.map(({ windowStart }) => windowStart) ?? [];
  const alert = [...standing, ...alerts].find((each) => covers(each, chosen));
  const others = alerts.filter((each) => each !== alert);
  return (
    <>
      {view.substitute && (
        <Warnings of={['The window in the link has not been checked, so this is the nearest one that has.']} />
      )}
      <Verdict
        view={view}
        alert={alert}
        silences={silences}
        calendar={calendar}
        earlier={starts.findLast((start) => start < chosen)}
        later={starts.find((start) => start > chosen)}
        onChoose={chart.onChoose}
      >
        {!series.segment && (
          <DriftingSegments
            series={series}
            results={segments.data?.filter(({ windowStart }) => windowStart === chosen) ?? []}
          />
        )}
      </Verdict>
      {explanation && <Shapes of={explanation} calendar={calendar} />}
      {!column && (
        <Card
          title="Rows in each window"
          actions={
            <Legend
              of={[
                ['baseline', 'Baseline'],
                ['current', 'Rows'],
              ]}
            />
          }
        >
          <Loaded from={timeline}>{(results) => <RowsTimeline results={results} {...chart} />}</Loaded>
        </Card>
      )}
      <OverTime
        series={series}
        dataset={dataset}
        column={column}
        metric={metric}
        results={results}
        timeline={timeline}
        chart={chart}
      />
      {explanation && (
        <div class="pair top">
          <div class="stack">
            <Statistics of={explanation} />
            <Contributors of={explanation} />
          </div>
          <Metrics results={results} />
        </div>
      )}
      {segmentColumns(series, dataset).length > 0 && <Segments series={series} from={segments} />}
      {others.length > 0 && (
        <Card title={alert ? 'Other alerts' : 'Alerts'}>
          <AlertItems alerts={others.slice(0, mostAlerts)} datasets={[dataset]} silences={silences} />
          <ShowMore
            onClick={others.length > mostAlerts ? () => setMostAlerts(mostAlerts + 4 * ALERTS_AT_ONCE) : undefined}
          />
        </Card>
      )}
    </>
  );
}

function SeriesBody(props: ViewProps): JSX.Element {
  const { series, dataset } = props;
  const { window } = route.use().query;
  const instant = window && Number.isFinite(Date.parse(window)) ? window : undefined;
  // Together, or the page would at first say that no alert covers the window.
  const both = useLoad(
    () => Promise.all([loadWindow(series, instant), loadAlerts(series)]),
    [instant, dataset.state.lastRun],
  );
  return (
    <Loaded from={both}>
      {([view, alerts]) =>
        view ? (
          <WindowPage {...props} view={view} alerts={alerts} />
        ) : (
          <div class="card">
            <Empty title="Nothing has been checked yet">
              <p>Results show here once a window with rows has closed and a run has seen it.</p>
            </Empty>
          </div>
        )
      }
    </Loaded>
  );
}

function SeriesView({ series, dataset }: Omit<ViewProps, 'column'>): JSX.Element {
  const { segment } = series;
  const { window } = route.use().query;
  const column = dataset.columns?.find(({ name }) => name === series.column);
  const known = column !== undefined || series.column === null;
  const kind = column && `${column.type[0].toUpperCase()}${column.type.slice(1)} · `;
  return (
    <Page
      title={columnName(series.column)}
      trail={[
        ['Datasets', '#/datasets'],
        [dataset.name, datasetLink(dataset.name, segment)],
      ]}
      badge={segment && <span class="chip">where {segmentName(segment)}</span>}
      about={
        known &&
        `${kind ?? ''}Each ${dataset.window} is compared with ${baselineName(column?.baseline ?? dataset.baseline, dataset.window)}`
      }
      actions={
        segment && (
          <a class="button" href={seriesLink({ ...series, segment: null }, window)}>
            Whole dataset
          </a>
        )
      }
    >
      {known ? (
        <SeriesBody series={series} dataset={dataset} column={column} />
      ) : (
        <div class="card">
          <Empty title="This column is not monitored">
            <a href={datasetLink(dataset.name)}>See the columns of {dataset.name}</a>
          </Empty>
        </div>
      )}
    </Page>
  );
}

/** A column, or the row count, in one window and over time. Alerts link here. */
export function SeriesPage({ series }: { series: Series }): JSX.Element {
  return (
    <LoadedPage title={columnName(series.column)} from={useDataset(series.dataset)}>
      {(dataset) => <SeriesView series={series} dataset={dataset} />}
    </LoadedPage>
  );
}

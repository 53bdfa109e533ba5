import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { METRIC_NAMES, metricsOfModel } from '../../../../lib/models/metrics/metric.js';
import { DAY_MS, HOUR_MS } from '../../../../lib/windows/durations.js';
import { allowed } from '../../api/access.js';
import { datasetPath, list } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Dataset, Performance } from '../../api/shapes.js';
import { Legend } from '../../charts/plot.js';
import { NULL_REASONS, PerformanceChart, estimateText, realizedText } from '../../figures/performance-chart.js';
import { inWords } from '../../forms/schema.js';
import { SelectField } from '../../parts/controls.js';
import { Fitted } from '../../parts/fitted.js';
import { Card, Table } from '../../parts/layout.js';
import { Empty, Loaded, ShowMore } from '../../parts/states.js';
import { adjust, route } from '../../routing.js';
import { counted, number } from '../../text/numbers.js';
import { type Calendar, calendarOf, windowName } from '../../text/times.js';
import { LabelsDialog } from './labels.js';

const WINDOWS_AT_ONCE = 120;
const LONGEST_MS = { hour: HOUR_MS, day: DAY_MS, week: 7 * DAY_MS, month: 31 * DAY_MS };

interface WindowsProps {
  windows: Performance[];
  calendar: Calendar;
}

function Gaps({ windows, calendar }: WindowsProps): JSX.Element | null {
  const gaps = Object.entries(NULL_REASONS).flatMap(([reason, words]) => {
    const count = windows.filter((window) => window.reason === reason).length;
    return count > 0 ? `${counted(count, calendar.unit)} with ${words}` : [];
  });
  return gaps.length > 0 ? <p>No realized value: {gaps.join('; ')}.</p> : null;
}

function Figures({ windows, calendar, estimated }: WindowsProps & { estimated: boolean }): JSX.Element {
  return (
    <details class="bounded">
      <summary>Figures for each {calendar.unit}</summary>
      <Table
        label="Performance"
        headings={['Window', '#Realized', ...(estimated ? ['#Estimated'] : []), '#Rows', '#Labelled']}
        dense
      >
        {windows.toReversed().map((window) => (
          <tr key={window.windowStart}>
            <th scope="row">{windowName(window.windowStart, calendar)}</th>
            <td class={window.reason ? 'number muted' : 'number'}>
              {window.errorBound > 0 && '≈ '}
              {realizedText(window)}
            </td>
            {estimated && <td class="number">{estimateText(window)}</td>}
            <td class="number">{number(window.rows)}</td>
            <td class="number">{number(window.labelledRows)}</td>
          </tr>
        ))}
      </Table>
    </details>
  );
}

function Windows({ name, ...props }: WindowsProps & { name: string }): JSX.Element {
  const { windows } = props;
  if (windows.length === 0) return <Empty title="No predictions have been counted yet" />;
  const estimated = windows.some((window) => window.estimated !== null);
  const legend: [string, string][] = [['current line', 'Realized']];
  if (estimated) legend.push(['estimate', 'Estimated'], ['range', '99% range'], ['mark', 'Below the range']);
  return (
    <>
      {(estimated || windows.some(({ realized }) => realized !== null)) && (
        <>
          <Legend of={legend} />
          <Fitted>{(width) => <PerformanceChart {...props} name={name} width={width} />}</Fitted>
        </>
      )}
      <Gaps {...props} />
      {estimated && (
        <p class="muted small">
          The estimate comes from the scores and from earlier labels. It cannot see a change in how labels follow from
          inputs.
        </p>
      )}
      <Figures {...props} estimated={estimated} />
    </>
  );
}

export function PerformanceCard({
  dataset,
  model,
}: {
  dataset: Dataset;
  model: NonNullable<Dataset['model']>;
}): JSX.Element {
  const { name, state, window: unit } = dataset;
  const [reach, setReach] = useState(WINDOWS_AT_ONCE);
  const [sending, setSending] = useState(false);
  const metrics = metricsOfModel(model);
  const asked = route.use().query.metric;
  const metric = metrics.find((each) => each === asked) ?? metrics[0];
  const path = `${datasetPath(name)}/performance`;
  const from = state.lastWindowStart
    ? new Date(Date.parse(state.lastWindowStart) - reach * LONGEST_MS[unit]).toISOString()
    : undefined;
  const loaded = useLoad(async () => {
    const [shown, earlier] = await Promise.all([
      list<Performance>(path, { metric, from }),
      from ? list(path, { metric, to: from }, 1) : undefined,
    ]);
    return { windows: shown.items, more: Boolean(earlier?.items.length) };
  }, [metric, from, state.lastRun]);
  return (
    <Card
      title="Model performance"
      actions={
        <>
          <div class="inline">
            <SelectField<string>
              label="Metric"
              value={metric}
              onChange={(metric) => adjust({ metric })}
              options={metrics.map((each) => [each, inWords(METRIC_NAMES[each])] as const)}
            />
          </div>
          {allowed().run && model.id !== undefined && (
            <button type="button" onClick={() => setSending(true)}>
              Send labels…
            </button>
          )}
        </>
      }
    >
      <Loaded from={loaded}>
        {({ windows, more }) => (
          <>
            <Windows windows={windows} name={METRIC_NAMES[metric]} calendar={calendarOf(dataset)} />
            <ShowMore onClick={more ? () => setReach(2 * reach) : undefined} />
          </>
        )}
      </Loaded>
      {model.id === undefined && (
        <p class="muted small">To send labels later, name the model’s id column in the settings.</p>
      )}
      {sending && <LabelsDialog dataset={name} model={model} onClose={() => setSending(false)} />}
    </Card>
  );
}

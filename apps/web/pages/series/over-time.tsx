import type { ComponentProps, JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import type { Loading } from '../../api/loading.js';
import type { Backtest, Result } from '../../api/shapes.js';
import { Legend } from '../../charts/plot.js';
import { MetricTimeline, kneeOf } from '../../charts/timeline.js';
import { SelectField } from '../../parts/controls.js';
import { Card } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { type Series, adjust } from '../../routing.js';
import { metricMeaning } from '../../text/terms.js';
import { isOf } from './data.js';
import { ThresholdEditor } from './threshold-editor.js';
import type { Subject } from './trial.js';

interface OverTimeProps extends Subject {
  series: Series;
  metric: string;
  /** Every metric of the chosen window. */
  results: Result[];
  timeline: Loading<Result[]>;
  chart: Omit<ComponentProps<typeof MetricTimeline>, 'results'>;
}

/** The stored results with the thresholds that a backtest gave them. */
function asTried(stored: Result[], { results }: Backtest): Result[] {
  const tried = new Map(
    results.filter(({ metric }) => metric === stored[0]?.metric).map((result) => [result.windowStart, result]),
  );
  return stored.map(
    (result) =>
      tried.get(result.windowStart) ?? {
        ...result,
        threshold: null,
        status: result.value === null ? 'skipped' : 'recorded',
      },
  );
}

export function OverTime({ series, metric, results, timeline, chart, ...subject }: OverTimeProps): JSX.Element {
  const [editing, setEditing] = useState(false);
  const [preview, setPreview] = useState<Backtest>();
  const shown = useMemo(
    () => (timeline.data && preview ? asTried(timeline.data, preview) : timeline.data),
    [timeline.data, preview],
  );
  const alerts = preview?.alerts.filter((alert) => isOf(series, alert)) ?? chart.alerts;
  const { threshold, value } = results.find((result) => result.metric === metric)!;

  function toggle(): void {
    // Another metric may lead once the history has been judged again.
    adjust({ metric });
    setEditing(!editing);
    setPreview(undefined);
  }

  return (
    <Card
      title={`${metric} over time${preview ? ': preview' : ''}`}
      about={`${metricMeaning(metric)}${shown && kneeOf(shown) ? ', on a logarithmic scale' : ''}`}
      actions={
        <>
          {results.length > 1 && (
            <div class="inline">
              <SelectField
                label="Metric"
                value={metric}
                onChange={(metric) => adjust({ metric })}
                options={results.map((result) => [result.metric, result.metric])}
              />
            </div>
          )}
          {!series.segment && (
            <button type="button" aria-expanded={editing} onClick={toggle}>
              {allowed().edit ? 'Change the threshold' : 'Try a threshold'}
            </button>
          )}
        </>
      }
    >
      <Loaded from={{ ...timeline, data: shown }}>
        {(points) =>
          points.length > 0 ? (
            <MetricTimeline {...chart} results={points} alerts={alerts} />
          ) : (
            <Empty title="No results" />
          )
        }
      </Loaded>
      <Legend
        of={[
          ['current line', metric],
          ['threshold', 'Threshold'],
          ['mark', 'Drift'],
          ['alert', results.length > 1 ? 'Alert, on any metric' : 'Alert'],
          ['chosen', 'This window; click another to open it'],
        ]}
      />
      {editing && (
        <ThresholdEditor
          {...subject}
          metric={metric}
          suggestion={Number((threshold ?? value ?? 0).toPrecision(2))}
          onPreview={setPreview}
          onClose={toggle}
        />
      )}
    </Card>
  );
}

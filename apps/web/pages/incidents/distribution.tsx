import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type ApiError, columnPath, get } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Dataset, Explanation, Incident, Segment } from '../../api/shapes.js';
import { CategoryBars, Histogram } from '../../charts/distributions.js';
import { Legend } from '../../charts/plot.js';
import { Card } from '../../parts/layout.js';
import { Loaded } from '../../parts/states.js';
import { type Series, segmentQuery, seriesLink } from '../../routing.js';
import { segmentName } from '../../text/terms.js';
import { type Calendar, calendarOf, windowName } from '../../text/times.js';
import { shareOf } from '../series/data.js';
import { hasOutliers } from '../series/chart.js';
import { absences, baselineLabel } from '../series/shapes.js';

/** As many as fit beside the other answers on a laptop. */
const FIRST_CATEGORIES = 4;

/** The monitored columns whose distribution shows the incident. A broken relation leaves each of them as it was. */
export function columnsToDraw({ kind, columns, where }: Incident, dataset: Dataset): string[] {
  const named = new Set([...columns, ...where.map(({ column }) => column)]);
  const monitored = [...named].filter((name) => dataset.columns?.some((column) => column.name === name));
  return kind === 'relation' || kind === 'schema' ? [] : monitored;
}

/** Whole profiles of the named rows exist only where the dataset is segmented by their column. */
function segmentOf({ where }: Incident, { segments }: Dataset, drawn: string): Segment | null {
  const found = where.find(({ column }) => column !== drawn && segments.includes(column));
  return found ? { column: found.column, value: found.value ?? '' } : null;
}

function Sides({ of, blanks, calendar }: { of: Explanation; blanks: boolean; calendar: Calendar }): JSX.Element {
  const absent = absences(of);
  const baseline = baselineLabel(of, calendar);
  const sides: [string, string][] = [['current', windowName(of.windowStart, calendar)]];
  if (baseline) sides.unshift(['baseline', baseline]);
  const filled = (side: Explanation['current']): number => 1 - shareOf('missing', side) - shareOf('invalid', side);
  const withValue = { label: 'Has a value', baseline: of.baseline && filled(of.baseline), current: filled(of.current) };
  const onlyAbsent = absent.length > 0 && (blanks || of.histogram.length === 0);
  const numeric = of.range && !onlyAbsent;
  return (
    <>
      {numeric ? (
        <Histogram bars={of.histogram} />
      ) : (
        <CategoryBars bars={[...absent, ...(onlyAbsent ? [withValue] : of.histogram)]} first={FIRST_CATEGORIES} />
      )}
      <div class="card-head">
        <Legend of={sides} />
        {numeric && hasOutliers(of) && <p class="muted small">Outliers are gathered in the end bars.</p>}
      </div>
    </>
  );
}

export function BeforeAndAfter({ incident, dataset }: { incident: Incident; dataset: Dataset }): JSX.Element {
  const columns = columnsToDraw(incident, dataset);
  const [chosen, setChosen] = useState<string>();
  const column = columns.find((name) => name === chosen) ?? columns[0];
  const series: Series = { dataset: dataset.name, column, segment: segmentOf(incident, dataset, column) };
  const query = { window: incident.windowStart, ...segmentQuery(series.segment) };
  const explanation = useLoad(
    () => get<Explanation>(`${columnPath(dataset.name, column)}/explain`, query).catch(unlessGone),
    [series, query],
  );
  const [lead] = incident.evidence;
  return (
    <Card
      title="Before and after"
      about={
        <>
          <a href={seriesLink(series, incident.windowStart)}>{column}</a>{' '}
          {series.segment ? `where ${segmentName(series.segment)}` : 'in all rows'}
          {explanation.data?.title && ` · ${explanation.data.title}`}
        </>
      }
      actions={
        columns.length > 1 && (
          <select aria-label="Column to draw" value={column} onChange={(event) => setChosen(event.currentTarget.value)}>
            {columns.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        )
      }
    >
      <Loaded from={explanation}>
        {(found) =>
          found ? (
            <Sides of={found} blanks={lead?.signal === 'missing_share'} calendar={calendarOf(dataset)} />
          ) : (
            <p class="muted">No values of this column are stored for that {dataset.window}.</p>
          )
        }
      </Loaded>
    </Card>
  );
}

/** A window may have no rows, or be older than profiles are kept. */
function unlessGone(error: ApiError): null {
  if (error.status !== 404) throw error;
  return null;
}

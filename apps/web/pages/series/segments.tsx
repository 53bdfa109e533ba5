import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Loading, useLoad } from '../../api/loading.js';
import type { Dataset, Result } from '../../api/shapes.js';
import { Card, Table } from '../../parts/layout.js';
import { Empty, Loaded, ShowMore } from '../../parts/states.js';
import { type Series, seriesLink } from '../../routing.js';
import { counted, number } from '../../text/numbers.js';
import { segmentName } from '../../text/terms.js';
import { inWindow, listResults, strain } from './data.js';
import { ResultCells } from './figures.js';

const AT_ONCE = 10;
const MOST_NAMED = 3;

interface Place {
  series: Series;
  dataset: Dataset;
  metric: string;
  window: string;
}

export const segmentColumns = ({ column }: Series, { segments }: Dataset): string[] =>
  segments.filter((name) => name !== column);

/** One result for each segment, worst first: the metric on show, unless another one drifted further there. */
async function loadSegments({ series, dataset, metric, window }: Place): Promise<Result[]> {
  const queries = segmentColumns(series, dataset).flatMap((segmentColumn) => [
    { segmentColumn, metric },
    { segmentColumn, status: 'drift' },
  ]);
  const found = await Promise.all(
    queries.map((query) => listResults({ ...series, segment: null }, { ...inWindow(window), ...query })),
  );
  const worst = new Map<string, Result>();
  for (const result of found.flat().sort((a, b) => strain(b) - strain(a) || (b.value ?? -1) - (a.value ?? -1))) {
    const key = JSON.stringify(result.segment);
    if (!worst.has(key)) worst.set(key, result);
  }
  return [...worst.values()];
}

export function useSegments(place: Place): Loading<Result[]> {
  const { dataset, metric, window } = place;
  return useLoad(() => loadSegments(place), [metric, window, dataset.state.lastRun]);
}

function SegmentLink({ series, of }: { series: Series; of: Result }): JSX.Element {
  return <a href={seriesLink({ ...series, segment: of.segment }, of.windowStart)}>{segmentName(of.segment!)}</a>;
}

/** Where the drift is, in one line. */
export function DriftingSegments({ series, results }: { series: Series; results: Result[] }): JSX.Element | null {
  const drifting = results.filter(({ status }) => status === 'drift');
  if (drifting.length === 0) return null;
  return (
    <p>
      Drift in {number(drifting.length)} of {counted(results.length, 'segment')}:{' '}
      {drifting
        .slice(0, MOST_NAMED)
        .map((result, index) => [index > 0 && ', ', <SegmentLink key={index} series={series} of={result} />])}
      {drifting.length > MOST_NAMED && ` and ${number(drifting.length - MOST_NAMED)} more`}.
    </p>
  );
}

export function Segments({ series, from }: { series: Series; from: Loading<Result[]> }): JSX.Element {
  const [most, setMost] = useState(AT_ONCE);
  return (
    <Card title="Segments in this window" about="Each is compared with its own baseline. The worst come first.">
      <Loaded from={from}>
        {(results) =>
          results.length === 0 ? (
            <Empty title="No segment has results in this window" />
          ) : (
            <>
              <Table label="Segments" headings={['Segment', '#Rows', 'Metric', '#Value', '#Threshold', 'State']} dense>
                {results.slice(0, most).map((result) => (
                  <tr key={JSON.stringify(result.segment)}>
                    <th scope="row" class="name">
                      <SegmentLink series={series} of={result} />
                    </th>
                    <td class="number">{number(result.rows)}</td>
                    <td>{result.metric}</td>
                    <ResultCells of={result} />
                  </tr>
                ))}
              </Table>
              <ShowMore onClick={results.length > most ? () => setMost(most + 5 * AT_ONCE) : undefined} />
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

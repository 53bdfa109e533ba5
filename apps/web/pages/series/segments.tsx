import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../../api/loading.js';
import type { Dataset, Result } from '../../api/shapes.js';
import { Card, Table } from '../../parts/layout.js';
import { Empty, Loaded, ShowMore } from '../../parts/states.js';
import { type Series, seriesLink } from '../../routing.js';
import { number } from '../../text/numbers.js';
import { segmentName } from '../../text/terms.js';
import { inWindow, listResults, strain } from './data.js';
import { ResultCells } from './figures.js';

const AT_ONCE = 10;

interface SegmentsProps {
  series: Series;
  dataset: Dataset;
  metric: string;
  window: string;
}

/** One result for each segment, worst first: the metric on show, unless another one drifted further there. */
async function loadSegments({ series, dataset, metric, window }: SegmentsProps): Promise<Result[]> {
  const queries = dataset.segments.flatMap((segmentColumn) => [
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

export function Segments(props: SegmentsProps): JSX.Element {
  const { series, dataset, metric, window } = props;
  const [most, setMost] = useState(AT_ONCE);
  return (
    <Card title="Segments in this window" about="Each is compared with its own baseline. The worst come first.">
      <Loaded from={useLoad(() => loadSegments(props), [metric, window, dataset.state.lastRun])}>
        {(results) =>
          results.length === 0 ? (
            <Empty title="No segment has results in this window" />
          ) : (
            <>
              <Table label="Segments" headings={['Segment', '#Rows', 'Metric', '#Value', '#Threshold', 'State']} dense>
                {results.slice(0, most).map((result) => (
                  <tr key={JSON.stringify(result.segment)}>
                    <th scope="row" class="name">
                      <a href={seriesLink({ ...series, segment: result.segment }, window)}>
                        {segmentName(result.segment!)}
                      </a>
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

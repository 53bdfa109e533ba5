import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Explanation, Result } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { Card, Table } from '../../parts/layout.js';
import { counted, number, percent, points, tellingApart } from '../../text/numbers.js';
import { SKIP_REASONS, metricMeaning } from '../../text/terms.js';
import { shareOf, strain } from './data.js';

type Side = Explanation['current'];

const STATISTICS = [
  ['min', 'Minimum'],
  ['p10', '10th percentile'],
  ['median', 'Median'],
  ['p90', '90th percentile'],
  ['max', 'Maximum'],
  ['mean', 'Mean'],
  ['deviation', 'Standard deviation'],
] as const;
const MOST_CONTRIBUTORS = 5;

function cellsOf(kind: 'missing' | 'invalid'): (side: Side) => string {
  return (side) => (side[kind] ? `${number(side[kind])} (${percent(shareOf(kind, side))})` : '0');
}

export function Statistics({ of: { baseline, current } }: { of: Explanation }): JSX.Element {
  const lines: [string, (side: Side) => string][] = [
    ['Values', ({ rows }) => number(rows)],
    ['Missing', cellsOf('missing')],
    ['Invalid', cellsOf('invalid')],
    ['Distinct values', ({ distinct }) => (distinct === null ? 'Too many to count' : number(distinct))],
  ];
  for (const [field, name] of STATISTICS.filter(([field]) => (current[field] ?? baseline?.[field] ?? null) !== null))
    lines.push([name, (side) => number(side[field], 5)]);
  return (
    <Card title="Statistics" about={current.statisticsOf && `Of the ${current.statisticsOf}.`}>
      <Table label="Statistics" headings={['Statistic', '#Baseline', '#This window']} dense>
        {lines.map(([name, write]) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td class="number">{baseline ? write(baseline) : '–'}</td>
            <td class="number">{write(current)}</td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

export function Contributors({ of: { type, range, contributors } }: { of: Explanation }): JSX.Element | null {
  if (contributors.length === 0) return null;
  return (
    <Card title="Largest changes">
      <Table
        label="Largest changes"
        headings={[
          range ? 'Values' : type === 'text' ? 'Word' : 'Category',
          '#Baseline',
          '#This window',
          '#Change, points',
        ]}
        dense
      >
        {contributors.slice(0, MOST_CONTRIBUTORS).map(({ label, baseline, current }) => (
          <tr key={label}>
            <th scope="row" class="name">
              {label}
            </th>
            <td class="number">{percent(baseline)}</td>
            <td class="number">{percent(current)}</td>
            <td class="number">
              <b>{points(current - baseline)}</b>
            </td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

/** The last three cells of a result's row: value, threshold and state. */
export function ResultCells({ of: { value, threshold, status, exact, errorBound } }: { of: Result }): JSX.Element {
  const write = tellingApart([value, threshold]);
  const approximate = !exact && value !== null;
  return (
    <>
      <td
        class="number"
        title={approximate ? `From a summary${errorBound ? `, within ${number(errorBound)}` : ''}` : undefined}
      >
        {approximate && '≈ '}
        {write(value)}
      </td>
      <td class="number">{write(threshold)}</td>
      <td>
        <Badge status={status} />
      </td>
    </>
  );
}

export function Metrics({ results }: { results: Result[] }): JSX.Element {
  const [all, setAll] = useState(false);
  const recorded = ({ status }: Result): number => Number(status === 'recorded');
  const ranked = results.toSorted((a, b) => strain(b) - strain(a) || recorded(a) - recorded(b));
  const shown = ranked.slice(0, all ? undefined : Math.max(8, results.filter((result) => strain(result) >= 0).length));
  return (
    <Card title="Metrics in this window">
      <Table label="Metrics" headings={['Metric', '#Value', '#Threshold', 'State']} dense>
        {shown.map((result) => (
          <tr key={result.metric}>
            <th scope="row" class="name">
              <b>{result.metric}</b>
              <p class="muted small">
                {result.reason ? `Skipped: ${SKIP_REASONS[result.reason]}` : metricMeaning(result.metric)}
              </p>
            </th>
            <ResultCells of={result} />
          </tr>
        ))}
      </Table>
      {shown.length < results.length && (
        <button type="button" class="more" onClick={() => setAll(true)}>
          Show {counted(results.length - shown.length, 'more metric')}
        </button>
      )}
    </Card>
  );
}

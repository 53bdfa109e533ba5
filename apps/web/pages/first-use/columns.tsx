import type { JSX } from 'preact';
import type { Column } from '../../api/shapes.js';
import { Card, Table } from '../../parts/layout.js';
import { counted, number } from '../../text/numbers.js';
import { valueName } from '../../text/terms.js';
import type { Findings } from './origin.js';

/** How a column is monitored; empty for not at all. */
export type Use = Column['type'] | '';

const SAMPLES = 4;

/** Each column but the time's, with the use that the user chose or else the one that was inferred. */
export function usesOf(
  { preview, columns }: Findings,
  timeColumns: string[],
  chosen: Map<string, Use>,
): Map<string, Use> {
  const inferred = new Map(columns.flatMap(({ name, type }) => (type ? [[name, type] as const] : [])));
  // Later rows of a JSON file can bring fields that the first ones lack.
  const names = [...preview.names, ...inferred.keys()].filter((name) => name && !timeColumns.includes(name));
  return new Map(names.map((name) => [name, chosen.get(name) ?? inferred.get(name) ?? '']));
}

interface ColumnsProps {
  answer: Findings;
  /** The types that a column may have. */
  types: string[];
  uses: Map<string, Use>;
  onChange(name: string, use: Use): void;
}

export function ColumnsCard({
  answer: { preview, columns, problem },
  types,
  uses,
  onChange,
}: ColumnsProps): JSX.Element {
  function samplesOf(name: string): string[] {
    const place = preview.names.indexOf(name);
    return [...new Set(preview.rows.map((row) => row[place]).filter(Boolean))].slice(0, SAMPLES);
  }
  const watched = [...uses.values()].filter(Boolean).length;
  const notes = new Map(columns.map(({ name, note }) => [name, note]));
  return (
    <Card
      title="Columns"
      about={
        !problem &&
        `${number(watched)} of ${counted(uses.size, 'column')} will be monitored, with thresholds learned from their history.`
      }
    >
      <div class="bounded">
        <Table
          label="Columns"
          headings={problem ? ['Column', 'First values'] : ['Column', 'Monitor as', 'First values', 'Notes']}
          dense
        >
          {(problem ? preview.names : [...uses.keys()]).map((name) => (
            <tr key={name}>
              <th scope="row" class="name">
                <b>{name}</b>
              </th>
              {!problem && (
                <td>
                  <select
                    aria-label={`Monitor ${name} as`}
                    value={uses.get(name)}
                    onChange={(event) => onChange(name, event.currentTarget.value as Use)}
                  >
                    {types.map((type) => (
                      <option key={type} value={type}>
                        {valueName(type)}
                      </option>
                    ))}
                    <option value="">Leave out</option>
                  </select>
                </td>
              )}
              <td>
                <div class="samples">
                  {samplesOf(name).map((sample) => (
                    <code key={sample}>{sample}</code>
                  ))}
                </div>
              </td>
              {!problem && <td class="prose muted">{notes.get(name)}</td>}
            </tr>
          ))}
        </Table>
      </div>
    </Card>
  );
}

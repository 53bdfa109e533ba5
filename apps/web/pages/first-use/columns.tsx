import type { JSX } from 'preact';
import type { Column, FileTrial } from '../../api/shapes.js';
import { Card, Table } from '../../parts/layout.js';
import { counted, number } from '../../text/numbers.js';

/** How a column is monitored; empty for not at all. */
export type Use = Column['type'] | '';

const SAMPLES = 4;

/** Each column but the time's, with the use that the user chose or else the one that was inferred. */
export function usesOf(
  { preview, report }: FileTrial,
  timeColumns: string[],
  chosen: Map<string, Use>,
): Map<string, Use> {
  const inferred = new Map(report?.columns.map(({ name, type }) => [name, type]));
  // Later rows of a JSON file can bring fields that the first ones lack.
  const names = [...preview.names, ...inferred.keys()].filter((name) => name && !timeColumns.includes(name));
  return new Map(names.map((name) => [name, chosen.get(name) ?? inferred.get(name) ?? '']));
}

interface ColumnsProps {
  answer: FileTrial;
  uses: Map<string, Use>;
  onChange(name: string, use: Use): void;
}

export function ColumnsCard({ answer: { preview, report }, uses, onChange }: ColumnsProps): JSX.Element {
  function noteOn(name: string): string {
    const { missing, invalid } = report?.columns.find((column) => column.name === name) ?? {};
    const faults = [missing && `${number(missing)} missing`, invalid && `${number(invalid)} invalid`];
    return report?.leftOut?.find((column) => column.name === name)?.reason ?? faults.filter(Boolean).join(', ');
  }
  function samplesOf(name: string): string[] {
    const place = preview.names.indexOf(name);
    return [...new Set(preview.rows.map((row) => row[place]).filter(Boolean))].slice(0, SAMPLES);
  }
  const watched = [...uses.values()].filter(Boolean).length;
  return (
    <Card
      title="Columns"
      about={
        report &&
        `${number(watched)} of ${counted(uses.size, 'column')} will be monitored, with thresholds learned from their history.`
      }
    >
      <div class="bounded">
        <Table
          label="Columns"
          headings={report ? ['Column', 'Monitor as', 'First values', 'Notes'] : ['Column', 'First values']}
          dense
        >
          {(report ? [...uses.keys()] : preview.names).map((name) => (
            <tr key={name}>
              <th scope="row" class="name">
                <b>{name}</b>
              </th>
              {report && (
                <td>
                  <select
                    aria-label={`Monitor ${name} as`}
                    value={uses.get(name)}
                    onChange={(event) => onChange(name, event.currentTarget.value as Use)}
                  >
                    <option value="numeric">Numbers</option>
                    <option value="categorical">Categories</option>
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
              {report && <td class="prose muted">{noteOn(name)}</td>}
            </tr>
          ))}
        </Table>
      </div>
    </Card>
  );
}

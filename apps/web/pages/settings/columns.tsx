import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { columnPath, send } from '../../api/client.js';
import type { Column, Dataset } from '../../api/shapes.js';
import { Fields } from '../../forms/fields.js';
import { type Schema, type Values, fieldNames, withField } from '../../forms/schema.js';
import { Dialog } from '../../parts/controls.js';
import { Card, Table } from '../../parts/layout.js';
import { Empty } from '../../parts/states.js';
import { METRIC_NAMES, baselineName, valueName } from '../../text/terms.js';

interface ColumnsProps {
  /** Of one column. */
  schema: Schema;
  dataset: Dataset;
  /** Takes the dataset as the API answered a change. */
  onSaved(dataset: Dataset): void;
}

type DialogProps = ColumnsProps & { column?: Column; onClose(): void };

function ColumnDialog({ schema, dataset, column, onSaved, onClose }: DialogProps): JSX.Element {
  const [values, setValues] = useState<Values>({ ...(column ?? { type: 'numeric' }) });
  async function save(): Promise<void> {
    const name = values.name as string;
    if (!column && dataset.columns?.some((other) => other.name === name))
      throw new Error(`"${name}" is monitored already.`);
    onSaved(await send<Dataset>('PUT', columnPath(dataset.name, name), values));
  }
  return (
    <Dialog title={column ? `Edit ${column.name}` : 'Add a column'} confirm="Save" work={save} onClose={onClose}>
      <Fields
        schema={withField(schema, 'thresholds', (field) => ({
          ...field,
          description: 'A metric’s name, and a number or `auto`. With none, the default set is learned.',
          propertyNames: { suggestions: METRIC_NAMES },
        }))}
        names={fieldNames(schema).filter((name) => !column || name !== 'name')}
        value={values}
        onChange={setValues}
      />
    </Dialog>
  );
}

function thresholdsText({ thresholds }: Column): string {
  if (!thresholds) return 'Learned';
  return (
    Object.entries(thresholds)
      .map(([metric, limit]) => `${metric} ${limit}`)
      .join(', ') || 'None'
  );
}

export function ColumnsCard(props: ColumnsProps): JSX.Element {
  const { name, columns = [], window } = props.dataset;
  const [editing, setEditing] = useState<{ column?: Column }>();
  const [removing, setRemoving] = useState<Column>();
  return (
    <Card
      title="Columns"
      actions={
        <button type="button" onClick={() => setEditing({})}>
          Add a column…
        </button>
      }
    >
      {columns.length === 0 ? (
        <Empty title="No columns yet" />
      ) : (
        <div class="bounded">
          <Table label="Columns" headings={['Column', 'Monitored as', 'Baseline', 'Thresholds', '#Change']} dense>
            {columns.map((column) => (
              <tr key={column.name}>
                <th scope="row" class="name">
                  <b>{column.name}</b>
                </th>
                <td>{valueName(column.type)}</td>
                <td>{baselineName(column.baseline ?? props.dataset.baseline, window)}</td>
                <td>{thresholdsText(column)}</td>
                <td class="number">
                  <button
                    type="button"
                    class="link"
                    aria-label={`Edit ${column.name}`}
                    onClick={() => setEditing({ column })}
                  >
                    Edit…
                  </button>
                  <button
                    type="button"
                    class="link danger"
                    aria-label={`Remove ${column.name}`}
                    onClick={() => setRemoving(column)}
                  >
                    Remove…
                  </button>
                </td>
              </tr>
            ))}
          </Table>
        </div>
      )}
      {editing && <ColumnDialog {...props} {...editing} onClose={() => setEditing(undefined)} />}
      {removing && (
        <Dialog
          title={`Stop monitoring ${removing.name}?`}
          confirm="Remove"
          work={() => send('DELETE', columnPath(name, removing.name))}
          onClose={() => setRemoving(undefined)}
        >
          <p>Rows that arrive from now on are counted without it.</p>
        </Dialog>
      )}
    </Card>
  );
}

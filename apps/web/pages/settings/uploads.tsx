import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { send } from '../../api/client.js';
import { useList } from '../../api/loading.js';
import { Dialog } from '../../parts/controls.js';
import { Card, Table } from '../../parts/layout.js';
import { ShowMore } from '../../parts/states.js';
import { moment } from '../../text/times.js';

interface UploadsProps<T> {
  title: string;
  /** Of their list, in the API. */
  path: string;
  zone: string;
  describe(upload: T): string;
}

/** Files of rows or of labels, each of which can be taken back. */
export function UploadsCard<T extends { id: string; createdAt: string }>({
  title,
  path,
  zone,
  describe,
}: UploadsProps<T>): JSX.Element | null {
  const { data: uploads = [], showMore } = useList<T>(path);
  const [chosen, setChosen] = useState<T>();
  if (uploads.length === 0 && !chosen) return null;
  return (
    <Card title={title} about="Oldest first.">
      <div class="bounded">
        <Table label={title} headings={['Sent', 'Holds', '#Change']} dense>
          {uploads.map((upload) => (
            <tr key={upload.id}>
              <th scope="row">{moment(upload.createdAt, zone)}</th>
              <td>{describe(upload)}</td>
              <td class="number">
                <button type="button" class="link danger" onClick={() => setChosen(upload)}>
                  Take back…
                </button>
              </td>
            </tr>
          ))}
        </Table>
      </div>
      <ShowMore onClick={showMore} />
      {chosen && (
        <Dialog
          title="Take this file back?"
          confirm="Take back"
          work={() => send('DELETE', `${path}/${chosen.id}`)}
          onClose={() => setChosen(undefined)}
        >
          <p>{describe(chosen)}. The next run checks its windows without it.</p>
        </Dialog>
      )}
    </Card>
  );
}

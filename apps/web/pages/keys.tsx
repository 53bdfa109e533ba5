import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { list, send } from '../api/client.js';
import { useLoad } from '../api/loading.js';
import { useSchema } from '../api/schemas.js';
import type { Key } from '../api/shapes.js';
import { Fields } from '../forms/fields.js';
import { type Values, withField } from '../forms/schema.js';
import { Dialog } from '../parts/controls.js';
import { Copyable } from '../parts/copy.js';
import { Card, Page, When } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';

type NewKey = Key & { key: string };

const SCOPES = '`read` may look at everything but keys. `ingest` may upload and start runs. `admin` may do everything.';

function KeyDialog({ onMade, onClose }: { onMade(key: NewKey): void; onClose(): void }): JSX.Element {
  const [values, setValues] = useState<Values>({ scopes: ['read'] });
  return (
    <Dialog
      title="Make a key"
      confirm="Make"
      work={() => send<NewKey>('POST', 'keys', values).then(onMade)}
      onClose={onClose}
    >
      <Loaded from={useSchema('key')}>
        {(schema) => (
          <Fields
            schema={withField(schema, 'scopes', (field) => ({ description: SCOPES, ...field }))}
            value={values}
            onChange={setValues}
          />
        )}
      </Loaded>
    </Dialog>
  );
}

function KeyItem({ of: { id, name, scopes, datasets, createdAt, revokedAt } }: { of: Key }): JSX.Element {
  const [revoking, setRevoking] = useState(false);
  return (
    <li>
      <div class="item-text">
        <div class="row">
          <span class="item-title">{name}</span>
          {scopes.map((scope) => (
            <span class="chip" key={scope}>
              {scope}
            </span>
          ))}
        </div>
        <p class="muted small">
          {datasets ? `Only ${datasets.join(', ')}` : 'All datasets'} · made <When at={createdAt} zone="UTC" />
        </p>
      </div>
      {revokedAt ? (
        <span class="muted">
          Revoked <When at={revokedAt} zone="UTC" />
        </span>
      ) : (
        <button type="button" onClick={() => setRevoking(true)}>
          Revoke…
        </button>
      )}
      {revoking && (
        <Dialog
          title={`Revoke ${name}?`}
          confirm="Revoke"
          work={() => send('DELETE', `keys/${id}`)}
          onClose={() => setRevoking(false)}
        >
          <p>Whatever uses it is refused from now on. This cannot be undone.</p>
        </Dialog>
      )}
    </li>
  );
}

export function KeysPage(): JSX.Element {
  const keys = useLoad(() => list<Key>('keys'), []);
  const [making, setMaking] = useState(false);
  const [made, setMade] = useState<NewKey>();
  return (
    <Page
      title="Keys"
      about="Give each person and program a key of its own, with no more rights than it needs."
      actions={
        keys.data && (
          <button type="button" class="primary" onClick={() => setMaking(true)}>
            Make a key
          </button>
        )
      }
    >
      {made && (
        <Card title={`The key of ${made.name}`} about="Copy it now: it is shown only this once.">
          <Copyable what="the key" text={made.key} />
        </Card>
      )}
      <div class="card stack">
        <Loaded from={keys}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty title="No keys have been made">
                <p>The server’s own admin key is not listed here.</p>
              </Empty>
            ) : (
              <ul class="items">
                {items
                  .toSorted((a, b) => Number(a.revokedAt !== null) - Number(b.revokedAt !== null))
                  .map((key) => (
                    <KeyItem key={key.id} of={key} />
                  ))}
              </ul>
            )
          }
        </Loaded>
      </div>
      {making && <KeyDialog onMade={setMade} onClose={() => setMaking(false)} />}
    </Page>
  );
}

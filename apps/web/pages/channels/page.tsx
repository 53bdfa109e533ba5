import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { send } from '../../api/client.js';
import { useDatasets } from '../../api/datasets.js';
import { useList } from '../../api/loading.js';
import type { Channel, Dataset, TestReport } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { ActionButton, Dialog } from '../../parts/controls.js';
import { Card, Page } from '../../parts/layout.js';
import { Empty, Loaded, ShowMore } from '../../parts/states.js';
import { useSchema } from '../../api/schemas.js';
import { type Schema, optionFor } from '../../forms/schema.js';
import { Copyable } from '../../parts/copy.js';
import { ChannelDialog } from './dialog.js';

interface ItemProps {
  channel: Channel;
  schema: Schema | undefined;
  datasets: Dataset[] | undefined;
  onEdit(): void;
}

function ChannelItem({ channel, schema, datasets, onEdit }: ItemProps): JSX.Element {
  const [report, setReport] = useState<TestReport>();
  const [deleting, setDeleting] = useState(false);
  const path = `channels/${channel.name}`;
  const users = datasets?.filter(({ channels }) => channels.includes(channel.name)).map(({ name }) => name);
  async function test(): Promise<void> {
    setReport(undefined);
    setReport(await send<TestReport>('POST', `${path}/test`));
  }
  return (
    <li>
      <div class="item-text">
        <div class="row">
          <span class="item-title">{channel.name}</span>
          <span class="chip">{(schema && optionFor(schema, channel)?.title) ?? channel.type}</span>
          <span class="muted small">Sends {channel.send}</span>
        </div>
        <p>{'to' in channel ? channel.to.join(', ') : 'url' in channel && channel.url}</p>
        {users && (
          <p class="muted small">
            {users.length
              ? `Told about ${users.join(', ')}`
              : 'No dataset uses it yet. Choose it in a dataset’s settings.'}
          </p>
        )}
        <div class="row" role="status">
          {report && (
            <>
              <Badge status={report.status} />
              <span class="small">{report.answer}</span>
            </>
          )}
        </div>
      </div>
      {allowed().manage && (
        <div class="row">
          <ActionButton work={test}>Send a test</ActionButton>
          <button type="button" onClick={onEdit}>
            Edit…
          </button>
          {users?.length === 0 && (
            <button type="button" onClick={() => setDeleting(true)}>
              Delete…
            </button>
          )}
        </div>
      )}
      {deleting && (
        <Dialog
          title={`Delete ${channel.name}?`}
          confirm="Delete"
          work={() => send('DELETE', path)}
          onClose={() => setDeleting(false)}
        >
          <p>Messages that still wait for it will not be sent.</p>
        </Dialog>
      )}
    </li>
  );
}

export function ChannelsPage(): JSX.Element {
  const channels = useList<Channel>('channels');
  const datasets = useDatasets().data;
  const schema = useSchema('channel').data;
  const [editing, setEditing] = useState<{ channel?: Channel }>();
  const [made, setMade] = useState<Channel>();
  return (
    <Page
      title="Channels"
      about="Where messages go."
      actions={
        allowed().manage && (
          <button type="button" class="primary" onClick={() => setEditing({})}>
            Add a channel
          </button>
        )
      }
    >
      {made?.type === 'webhook' && made.secret?.startsWith('whsec_') && (
        <Card
          title={`Signing secret of ${made.name}`}
          about="Copy it now: it is shown only this once. Your receiver checks each call’s signature with it."
        >
          <Copyable what="the secret" text={made.secret} />
        </Card>
      )}
      <div class="card stack">
        <Loaded from={channels}>
          {(items) =>
            items.length === 0 ? (
              <Empty title="No channels yet">
                <p>A channel is an email list, a chat, a pager or a webhook.</p>
              </Empty>
            ) : (
              <ul class="items">
                {items.map((channel) => (
                  <ChannelItem
                    key={channel.name}
                    channel={channel}
                    schema={schema}
                    datasets={datasets}
                    onEdit={() => setEditing({ channel })}
                  />
                ))}
              </ul>
            )
          }
        </Loaded>
        <ShowMore onClick={channels.showMore} />
      </div>
      {editing && <ChannelDialog {...editing} onSaved={setMade} onClose={() => setEditing(undefined)} />}
    </Page>
  );
}

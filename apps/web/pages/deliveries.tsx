import type { JSX } from 'preact';
import { allowed } from '../api/access.js';
import { send } from '../api/client.js';
import { calendarIn, useDatasets } from '../api/datasets.js';
import { useList } from '../api/loading.js';
import type { Delivery } from '../api/shapes.js';
import { Badge } from '../parts/badge.js';
import { ActionButton, Choice } from '../parts/controls.js';
import { Page, When } from '../parts/layout.js';
import { Empty, Loaded, ShowMore } from '../parts/states.js';
import { adjust, route } from '../routing.js';
import { counted } from '../text/numbers.js';
import { moment } from '../text/times.js';

const STATUSES = [
  ['', 'All'],
  ['pending', 'Pending'],
  ['failed', 'Failed'],
  ['delivered', 'Delivered'],
] as const;

const isAboutToGo = ({ status, nextAttemptAt }: Delivery): boolean =>
  status === 'pending' && Date.parse(nextAttemptAt ?? '') < Date.now() + 5000;

function DeliveryItem({ delivery, zone }: { delivery: Delivery; zone: string }): JSX.Element {
  const { id, status, type, channel, summary, attempts, lastError, nextAttemptAt, createdAt } = delivery;
  return (
    <li>
      <div class="item-text">
        <div class="row">
          <Badge status={status} />
          <span class="item-title">
            {type} to {channel}
          </span>
          <span class="muted small">
            {moment(createdAt, zone)} · {counted(attempts, 'attempt')}
            {status === 'pending' && nextAttemptAt && (
              <>
                {' '}
                · next attempt <When at={nextAttemptAt} zone={zone} />
              </>
            )}
          </span>
        </div>
        <p>{summary}</p>
        {lastError && status !== 'delivered' && <p class="fault-text small">{lastError}</p>}
      </div>
      {allowed().edit && (
        <div class="row">
          <ActionButton work={() => send('POST', `deliveries/${id}/retry`)}>
            {status === 'delivered' ? 'Send again' : 'Retry'}
          </ActionButton>
        </div>
      )}
    </li>
  );
}

export function DeliveriesPage(): JSX.Element {
  const { status = '' } = route.use().query;
  const deliveries = useList<Delivery>('deliveries', { status }, { busy: (items) => items.some(isAboutToGo) });
  const datasets = useDatasets().data ?? [];
  return (
    <Page title="Deliveries" about="Each message to a channel, newest first.">
      <div class="card stack">
        <Choice<string> label="Status" value={status} onChange={(status) => adjust({ status })} options={STATUSES} />
        <Loaded from={deliveries}>
          {(items) =>
            items.length === 0 ? (
              <Empty title={`No ${status} deliveries`}>
                {!status && <p>Messages show here once a dataset that names a channel has something to tell.</p>}
              </Empty>
            ) : (
              <ul class="items">
                {items.map((delivery) => (
                  <DeliveryItem
                    key={delivery.id}
                    delivery={delivery}
                    zone={calendarIn(datasets, delivery.dataset).zone}
                  />
                ))}
              </ul>
            )
          }
        </Loaded>
        <ShowMore onClick={deliveries.showMore} />
      </div>
    </Page>
  );
}

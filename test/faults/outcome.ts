import { DATASETS, eventually } from './workload.js';

/** An alert without what depends on the moment or on chance. */
function lasting({ id, url, firedAt, resolvedAt, ...alert }) {
  return alert;
}

const inOrder = (items) => items.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

/** What a receiver that drops repeats by `webhook-id` is left with, in the order of arrival. */
function heard(receiver, dataset: string) {
  const messages = new Map(receiver.requests.map(({ headers, json }) => [headers['webhook-id'], json]));
  return (
    [...messages.values()]
      // A real week may end during the test, and be reported as empty.
      .filter(({ type, data }) => data.dataset === dataset && type !== 'data.missing')
      .map(({ type, data }) => ({
        type,
        total: data.total,
        error: data.error,
        alerts: inOrder(data.alerts.map(lasting)),
      }))
  );
}

/** Waits for the outbox to empty, and gathers all that faults must leave as it would have been. */
export async function outcomeOf(fleet, { receiver }) {
  const pending = "SELECT FROM deliveries WHERE status = 'pending'";
  await eventually('the last delivery', async () => (await fleet.sql(pending)).length === 0);
  const outcome = {};
  for (const name of Object.keys(DATASETS)) {
    const segments = name === 'segmented' ? await fleet.results(name, { segmentColumn: 'outlet' }) : [];
    outcome[name] = {
      // A step's parts arrive side by side, in any order.
      batches: inOrder((await fleet.list(`/v1/datasets/${name}/batches`)).map(({ rows }) => rows)),
      windows: (await fleet.list(`/v1/datasets/${name}/windows`)).map(({ checkedAt, ...window }) => window),
      results: [...(await fleet.results(name)), ...segments],
      alerts: inOrder((await fleet.alerts(name)).map(lasting)),
      messages: heard(receiver, name),
    };
  }
  return outcome;
}

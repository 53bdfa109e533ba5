import { DATASETS, eventually } from './workload.js';

/** An alert without what depends on the moment or on chance. */
function lasting({ id, url, firedAt, resolvedAt, ...alert }) {
  return alert;
}

/** The same for an incident. */
function lastingIncident({ openedAt, alerts, ...incident }) {
  return { ...lasting(incident), alerts: alerts.length };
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
        alerts: inOrder(data.alerts?.map(lasting) ?? []),
        incidents: inOrder(data.incidents?.map(lastingIncident) ?? []),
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
    // Two channels carry these, and only each has an order.
    const messages = heard(receiver, name);
    outcome[name] = {
      // A step's parts arrive side by side, in any order.
      batches: inOrder((await fleet.list(`/v1/datasets/${name}/batches`)).map(({ rows }) => rows)),
      windows: (await fleet.list(`/v1/datasets/${name}/windows`)).map(({ checkedAt, ...window }) => window),
      results: [...(await fleet.results(name)), ...segments],
      alerts: inOrder((await fleet.alerts(name)).map(lasting)),
      incidents: inOrder((await fleet.list('/v1/incidents', { dataset: name })).map(lastingIncident)),
      alertMessages: messages.filter(({ type }) => !type.startsWith('incident.')),
      incidentMessages: messages.filter(({ type }) => type.startsWith('incident.')),
    };
  }
  // Whether a label or its prediction came first shows in the rest of a file's report.
  outcome.labelled.labels = (await fleet.list('/v1/datasets/labelled/labels')).map(({ rows }) => rows);
  outcome.labelled.performance = await fleet.list('/v1/datasets/labelled/performance');
  return outcome;
}

/**
 * Each announcement of an alert or an incident, and the ids of those that were announced again with no news. More rows
 * for a window can bring back one that had been told as over, and that is news.
 */
export function announcements({ requests }, field: 'alerts' | 'incidents') {
  const messages = new Map(requests.map(({ headers, json }) => [headers['webhook-id'], json]));
  const told = [...messages.values()]
    .filter(({ type }) => type.startsWith(field === 'alerts' ? 'drift.' : 'incident.'))
    .flatMap(({ type, data }) => data[field].map((item) => ({ ...item, type })));
  const isOver = new Map();
  const repeated = [];
  for (const { id, resolution } of told) {
    if (isOver.get(id) === (resolution !== null)) repeated.push(id);
    isOver.set(id, resolution !== null);
  }
  return { told, repeated };
}

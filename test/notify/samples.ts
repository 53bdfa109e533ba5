import type { Alert } from '../../lib/alerts/alert.js';
import type { Incident } from '../../lib/incidents/incident.js';
import type { Message } from '../../lib/notify/message.js';

export function sampleAlert(overrides: Partial<Alert> = {}): Alert {
  return {
    id: 'a1',
    dataset: 'power',
    column: 'Voltage',
    segment: null,
    status: 'firing',
    windowStart: '2007-02-26T00:00:00.000Z',
    windowEnd: '2007-03-05T00:00:00.000Z',
    lastWindowStart: '2007-02-26T00:00:00.000Z',
    metrics: [{ metric: 'ks', value: 0.41237, threshold: 0.3 }],
    summary: 'Median fell from 241 to 233.',
    warnings: [],
    resolution: null,
    resolvedWindowStart: null,
    firedAt: '2007-03-05T01:00:00.000Z',
    resolvedAt: null,
    acknowledgedAt: null,
    note: null,
    url: 'http://drift.test/#/datasets/power/columns/Voltage?window=2007-02-26&x=1',
    ...overrides,
  };
}

export function sampleMessage(data = {}, type = 'drift.detected'): Message {
  const about = { dataset: 'power', runId: 'r1', url: 'http://drift.test/#/datasets/power', summary: 'One drifted.' };
  return {
    type,
    timestamp: '2007-03-05T01:00:00.000Z',
    data: { ...about, total: 1, alerts: [sampleAlert()], ...data },
  } as Message;
}

const day = (offset) => new Date(Date.parse('2025-03-07T00:00:00Z') + offset * 86_400_000).toISOString();

export function sampleIncident(overrides: Partial<Incident> = {}): Incident {
  const signal = { signal: 'typical_value', column: 'amount', unit: 'number' as const };
  return {
    id: 'i1',
    dataset: 'orders',
    status: 'firing',
    resolution: null,
    kind: 'values',
    windowStart: day(0),
    windowEnd: day(1),
    lastWindowStart: day(0),
    resolvedWindowStart: null,
    title: 'amount is about 100 times its usual size where country = BR',
    columns: ['amount'],
    where: [{ column: 'country', value: 'BR' }],
    rows: 57,
    evidence: [
      { ...signal, label: 'Typical amount where country = BR', observed: 3310, expected: 33, low: 27, high: 41 },
    ],
    rest: { ...signal, label: 'Typical amount in the other rows', observed: 35.2, expected: 34.8, low: 31, high: 39 },
    chart: Array.from({ length: 28 }, (_, index) => ({
      windowStart: day(index - 27),
      observed: index === 27 ? 3310 : 30 + (index % 7),
      ...(index < 3 ? { expected: null, low: null, high: null } : { expected: 33, low: 27, high: 41 }),
    })),
    alerts: [],
    openedAt: day(1),
    resolvedAt: null,
    acknowledgedAt: null,
    note: null,
    url: `http://drift.test/#/incidents/${overrides.id ?? 'i1'}`,
    ...overrides,
  };
}

/** The same incident after its end. */
export function ended(incident: Incident, resolution: Incident['resolution'] = 'recovered'): Incident {
  return { ...incident, status: 'resolved', resolution, resolvedWindowStart: day(3), resolvedAt: day(4) };
}

function incidentMessage(type, incidents: Incident[]): Message {
  const about = { dataset: 'orders', runId: 'r1', url: 'http://drift.test/#/datasets/orders', summary: 'It broke.' };
  return { type, timestamp: day(1), data: { ...about, total: incidents.length, incidents } };
}

export const opened = (...incidents: Incident[]) => incidentMessage('incident.opened', incidents);
export const resolved = (...incidents: Incident[]) =>
  incidentMessage(
    'incident.resolved',
    incidents.map((incident) => ended(incident)),
  );

/** An incident with `text` in every place that users' data can reach. */
export function incidentFilledWith(text: string, id = 'i1'): Incident {
  const evidence = { ...sampleIncident().evidence[0], label: text, column: text };
  const where = [{ column: text, value: text }];
  return sampleIncident({ id, title: text, columns: [text], where, evidence: Array(9).fill(evidence), rest: evidence });
}

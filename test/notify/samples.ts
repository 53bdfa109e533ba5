import type { Alert } from '../../lib/alerts/alert.js';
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

import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { loadAlerts, saveAlerts } from '../../lib/alerts/store.js';
import { testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';

const service = await testService({ roles: ['api'] });

test('new alerts are read back whole and in their order, whatever their texts hold', async () => {
  const { prisma } = service.context.db;
  const { id } = await prisma.dataset.findFirst({ where: { name: await weekly(service) } });
  const firing = {
    id: randomUUID(),
    column: 'x "é"',
    segment: { column: 'shop', value: 'a\n\\b' },
    window: { start: -1e12, end: -1e12 + 1 },
    lastWindow: -1e12 + 2,
    resolvedWindow: null,
    resolution: null,
    evidence: { metrics: [{ metric: 'ks', value: 1e-320, threshold: 0.1 }], summary: '\0\ud83d\\u0000', warnings: [] },
    announced: 'firing',
    told: ['a,b', 'NULL'],
    firedAt: 3,
    resolvedAt: null,
    acknowledgedAt: null,
    note: null,
  };
  const over = { column: null, segment: null, resolvedWindow: 4, resolution: 'recovered', told: [], resolvedAt: 5 };
  const alerts = [firing, ...Array.from({ length: 20 }, () => ({ ...firing, ...over, id: randomUUID() }))];
  const revisions = alerts.map((alert) => ({ alert, news: true }));
  await prisma.$transaction((tx) => saveAlerts(tx, id, revisions));
  expect(await prisma.$transaction((tx) => loadAlerts(tx, id))).toEqual(alerts);
});

import type { Alert } from '../alerts/alert.js';
import type { Incident } from '../incidents/incident.js';

interface AboutDataset {
  dataset: string;
  /** The dataset in the dashboard. */
  url: string;
  /** What happened, in one sentence. */
  summary: string;
  /** How many alerts or incidents the message stands for. It may list fewer. */
  total: number;
}

export interface AboutAlerts extends AboutDataset {
  runId: string;
  /** The 20 newest at most, newest first. */
  alerts: Alert[];
}

export interface AboutIncidents extends AboutDataset {
  /** Null when a person resolved the incident by accepting it. */
  runId: string | null;
  /** At most 20. One that is already resolved when it is announced as opened gets no `incident.resolved`. */
  incidents: Incident[];
}

/** What people are told. As it stands, it is a webhook's body. */
export type Message = { timestamp: string } & (
  | { type: 'incident.opened' | 'incident.resolved'; data: AboutIncidents }
  | { type: 'drift.detected' | 'drift.resolved'; data: AboutAlerts }
  | { type: 'data.missing'; data: AboutAlerts & { windowStart: string; windowEnd: string } }
  | { type: 'run.failed'; data: AboutAlerts & { error: string } }
  | { type: 'run.recovered'; data: { dataset: string; runId: string; url: string; summary: string } }
  | { type: 'channel.test'; data: { channel: string; url: string; summary: string } }
);

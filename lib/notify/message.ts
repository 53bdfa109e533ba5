import type { Alert } from '../alerts/alert.js';

interface About {
  dataset: string;
  runId: string;
  /** The dataset in the dashboard. */
  url: string;
  /** What happened, in one sentence. */
  summary: string;
  /** How many alerts the message stands for. */
  total: number;
  /** The 20 newest at most, newest first. */
  alerts: Alert[];
}

/** What people are told. As it stands, it is a webhook's body. */
export type Message = { timestamp: string } & (
  | { type: 'drift.detected' | 'drift.resolved'; data: About }
  | { type: 'data.missing'; data: About & { windowStart: string; windowEnd: string } }
  | { type: 'run.failed'; data: About & { error: string } }
  | { type: 'channel.test'; data: { channel: string; url: string; summary: string } }
);

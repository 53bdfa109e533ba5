import type { JSX } from 'preact';
import { Icon, type IconName } from './icon.js';

type Tone = 'alarm' | 'fault' | 'calm' | 'quiet';

/** Every status of a result, window, dataset, run, incident, alert or delivery. Each has a word and a shape besides its colour. */
const STATUSES = {
  drift: ['Drift', 'warning', 'alarm'],
  firing: ['Firing', 'warning', 'alarm'],
  incident: ['Incident', 'warning', 'alarm'],
  missing: ['Data missing', 'clock', 'alarm'],
  failing: ['Failing', 'cross', 'fault'],
  failed: ['Failed', 'cross', 'fault'],
  ok: ['OK', 'check', 'calm'],
  succeeded: ['Succeeded', 'check', 'calm'],
  delivered: ['Delivered', 'check', 'calm'],
  resolved: ['Resolved', 'check', 'quiet'],
  learning: ['Learning', 'dots', 'quiet'],
  recorded: ['Recorded', 'dash', 'quiet'],
  skipped: ['Skipped', 'slash', 'quiet'],
  open: ['Still open', 'clock', 'quiet'],
  pending: ['Pending', 'clock', 'quiet'],
  waiting: ['Waiting', 'clock', 'quiet'],
  queued: ['Queued', 'clock', 'quiet'],
  running: ['Running', 'dots', 'quiet'],
  paused: ['Paused', 'pause', 'quiet'],
} satisfies Record<string, [string, IconName, Tone]>;

export type Status = keyof typeof STATUSES;

export const statusName = (status: Status): string => STATUSES[status][0];

export function Badge({ status }: { status: Status }): JSX.Element {
  const [name, icon, tone] = STATUSES[status];
  return (
    <span class={`badge ${tone}`}>
      <Icon name={icon} />
      {name}
    </span>
  );
}

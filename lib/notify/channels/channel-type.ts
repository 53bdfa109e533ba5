import type { z } from 'zod';
import type { Config } from '../../platform/config.js';
import type { Message } from '../message.js';

/** One attempt to send a message. */
export interface Attempt {
  /** The same on every retry and replay. */
  id: string;
  message: Message;
  /** Recipients whom an earlier attempt reached. */
  reached: string[];
  /** Fires when the attempt has to stop. */
  signal: AbortSignal;
}

export interface Outcome {
  /** `deferred` may go through later; `refused` will not, until someone mends the cause. */
  status: 'delivered' | 'deferred' | 'refused';
  /** What the receiver said, or why it could not be reached. Holds no secret. */
  answer: string;
  /** The receiver's `Retry-After` header. */
  retryAfter?: string;
  /** Who has the message by now, when only some do. */
  reached?: string[];
}

export type ChannelConfig = Pick<Config, 'allowHosts' | 'smtpUrl' | 'mailFrom'>;

export interface ChannelType<Settings> {
  schema: z.ZodType<Settings>;
  /** Whether `send` may be `alerts`, which is then its default. Otherwise the type sends incidents only. */
  sendsAlerts?: boolean;
  /** The settings to store: those given, checked, with secrets that were masked or left out taken from `stored`. */
  settle(given: Settings, stored: Settings | undefined, config: ChannelConfig): Settings;
  /** The settings without their secrets, in a form that `settle` takes back. */
  show(settings: Settings): Settings;
  /** The secrets that `settle` made, which are shown this once. */
  made?(given: Settings, stored: Settings | undefined, settled: Settings): Partial<Settings>;
  send(settings: Settings, attempt: Attempt, config: ChannelConfig): Promise<Outcome>;
}

/** Stands in for a secret in what the API shows. */
export const MASK = '***';

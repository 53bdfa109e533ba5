import type { z } from 'zod';
import type { Config } from '../../platform/config.js';
import type { Background } from '../background.js';
import type { Message } from '../message.js';

/** One attempt to send a message. */
export interface Attempt extends Background {
  /** The same on every retry and replay. */
  id: string;
  message: Message;
  /** What earlier attempts returned as `Outcome.reached`. */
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
  /** The parts that have gone through by now, such as recipients or events, when only some have. */
  reached?: string[];
  /** Has even a test retried, because stopping here would leave something open at the receiver. */
  mustFinish?: boolean;
}

export type ChannelConfig = Pick<Config, 'allowHosts' | 'httpsProxy' | 'noProxy' | 'smtpUrl' | 'mailFrom'>;

export interface ChannelType<Settings> {
  /**
   * A strict object with a literal `type`. It and its fields have a `title` and a `description`, from which the
   * dashboard makes its form. A field with `format: 'password'` is a secret.
   */
  schema: z.ZodType<Settings>;
  /** Whether `send` may be `alerts`, which is then its default. Otherwise the type sends incidents only. */
  sendsAlerts?: boolean;
  /** Whether the receiver keeps a `run.failed` open until it gets `run.recovered`. No other type gets that message. */
  sendsRecoveries?: boolean;
  send(settings: Settings, attempt: Attempt, config: ChannelConfig): Promise<Outcome>;

  /** Replaces `settleSecrets`: the settings to store, with secrets that were masked or left out taken from `stored`. */
  settle?(given: Settings, stored: Settings | undefined, config: ChannelConfig): Settings;
  /** Replaces `maskSecrets`: the settings without their secrets, in a form that `settle` takes back. */
  show?(settings: Settings): Settings;
  /** The secrets that `settle` made, which are shown this once. */
  made?(given: Settings, stored: Settings | undefined, settled: Settings): Partial<Settings>;
}

import { z } from 'zod';
import type { ChannelType } from './channel-type.js';
import { email } from './email.js';
import { slack } from './slack.js';
import { webhook } from './webhook.js';

const CHANNEL_TYPES = {
  email,
  webhook,
  slack,
};

type SettingsSchema = (typeof CHANNEL_TYPES)[keyof typeof CHANNEL_TYPES]['schema'];

export type Settings = z.infer<SettingsSchema>;

export function channelType({ type }: Settings): ChannelType<Settings> {
  return CHANNEL_TYPES[type] as ChannelType<Settings>;
}

export type Send = 'alerts' | 'incidents';

function sendSchema({ sendsAlerts }: Pick<ChannelType<unknown>, 'sendsAlerts'>): z.ZodType<Send, Send | undefined> {
  const schema = sendsAlerts
    ? z.enum(['alerts', 'incidents']).default('alerts')
    : z.enum(['incidents']).default('incidents');
  return schema.meta({
    title: 'Send',
    description: 'An incident is one cause, with its rows. An alert is one column over its threshold.',
  });
}

/** The settings of any type of channel, together with `send` and `fields`. */
export function settingsWith<Fields extends z.ZodRawShape>(fields: Fields) {
  const options = Object.values(CHANNEL_TYPES).map((type) =>
    (type.schema as z.ZodObject).extend({ send: sendSchema(type), ...fields }),
  );
  type Extended = Settings & { send: Send } & z.infer<z.ZodObject<Fields>>;
  return z.discriminatedUnion('type', options as unknown as [z.ZodObject]) as unknown as z.ZodType<Extended, Extended>;
}

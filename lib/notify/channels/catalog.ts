import { z } from 'zod';
import { maskSecrets, settleSecrets } from '../secrets.js';
import type { ChannelType } from './channel-type.js';
import { email } from './email.js';
import { pagerduty } from './pagerduty.js';
import { slack } from './slack.js';
import { teams } from './teams.js';
import { webhook } from './webhook.js';

const CHANNEL_TYPES = {
  email,
  webhook,
  slack,
  teams,
  pagerduty,
};

type SettingsSchema = (typeof CHANNEL_TYPES)[keyof typeof CHANNEL_TYPES]['schema'];

export type ChannelSettings = z.infer<SettingsSchema>;

export const TYPES_WITH_RECOVERIES = Object.entries(CHANNEL_TYPES)
  .filter(([, type]) => (type as ChannelType<ChannelSettings>).sendsRecoveries)
  .map(([name]) => name);

/** The type of these settings, with a default for all that it leaves out. */
export function channelType({ type: name }: ChannelSettings): Required<ChannelType<ChannelSettings>> {
  const type = CHANNEL_TYPES[name] as ChannelType<ChannelSettings>;
  const schema = type.schema as unknown as z.ZodObject;
  return {
    sendsAlerts: false,
    sendsRecoveries: false,
    settle: (given, stored, { allowHosts }) => settleSecrets(schema, given, stored, allowHosts),
    show: (settings) => maskSecrets(schema, settings),
    made: () => ({}),
    ...type,
  };
}

export type Send = 'alerts' | 'incidents';

function sendSchema({ sendsAlerts }: ChannelType<ChannelSettings>): z.ZodType<Send, Send | undefined> {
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
    (type.schema as z.ZodObject)
      .extend({ send: sendSchema(type as ChannelType<ChannelSettings>), ...fields })
      .meta({ ...type.schema.meta() }),
  );
  type Extended = ChannelSettings & { send: Send } & z.infer<z.ZodObject<Fields>>;
  return z.discriminatedUnion('type', options as unknown as [z.ZodObject]) as unknown as z.ZodType<Extended, Extended>;
}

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

/** The settings of any type of channel, together with `fields`. */
export function settingsWith<Fields extends z.ZodRawShape>(fields: Fields) {
  const options = Object.values(CHANNEL_TYPES).map(({ schema }) => (schema as z.ZodObject).extend(fields));
  type Extended = Settings & z.infer<z.ZodObject<Fields>>;
  return z.discriminatedUnion('type', options as unknown as [z.ZodObject]) as unknown as z.ZodType<Extended, Extended>;
}

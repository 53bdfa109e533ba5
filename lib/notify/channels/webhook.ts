import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { z } from 'zod';
import { postJson, urlSchema } from '../http.js';
import { keptSecret, MASK, maskUrlTokens, settleUrl } from '../secrets.js';
import type { ChannelType } from './channel-type.js';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]{1,128}$/;
const OWN_HEADER =
  /^(webhook-(id|timestamp|signature)|content-(type|length|encoding)|host|connection|transfer-encoding|upgrade|expect|te|trailer)$/i;

const headersSchema = z
  .record(
    z.string(),
    z
      .string()
      .regex(/^[\x20-\x7e]{0,4096}$/, 'must be up to 4096 printable ASCII characters')
      .meta({ format: 'password' }),
  )
  .superRefine((headers, check) => {
    const names = Object.keys(headers);
    if (names.length > 20) return check.addIssue('must hold at most 20 headers');
    const seen = new Set<string>();
    for (const name of names) {
      const refuse = (message: string): void => check.addIssue({ code: 'custom', path: [name], message });
      if (!HEADER_NAME.test(name)) refuse('is not a header name: use letters, digits and "-"');
      else if (OWN_HEADER.test(name)) refuse('is set by Driftline: leave it out');
      else if (seen.has(name.toLowerCase())) refuse('is given twice: header names ignore case');
      seen.add(name.toLowerCase());
    }
  });

const secretSchema = z
  .string()
  .max(512)
  .regex(
    /^whsec_([A-Za-z0-9+/]{4}){5,}([A-Za-z0-9+/]{4}|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)$/,
    'must be "whsec_" and then at least 16 bytes in base64; leave it out to have one made',
  );

const schema = z
  .strictObject({
    type: z.literal('webhook'),
    url: urlSchema.meta({ title: 'URL', description: 'Its credentials and query values are shown masked.' }),
    secret: secretSchema.optional().meta({
      title: 'Signing secret',
      description: 'Signs each call. When absent it is kept, or made and shown once.',
      format: 'password',
    }),
    headers: headersSchema
      .optional()
      .meta({ title: 'Headers', description: `Sent with each call. Values are shown as ${MASK}, which keeps them.` }),
  })
  .meta({ title: 'Webhook', description: 'Signed JSON, posted to a program of yours.' });

type Settings = z.infer<typeof schema>;

function mapValues(headers: Settings['headers'], change: (name: string, value: string) => string): Settings['headers'] {
  return headers && Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, change(name, value)]));
}

function storedHeader(name: string, url: string, stored: Settings | undefined): string {
  const kept = Object.entries(stored?.headers ?? {}).find(([other]) => other.toLowerCase() === name.toLowerCase());
  return keptSecret(`headers.${name}`, kept?.[1], url, stored?.url);
}

export const webhook = {
  schema,
  sendsAlerts: true,

  settle(given, stored, { allowHosts }) {
    const url = settleUrl(given.url, stored?.url, maskUrlTokens, allowHosts);
    return {
      type: 'webhook',
      url,
      secret: given.secret ?? stored?.secret ?? `whsec_${randomBytes(32).toString('base64')}`,
      headers: mapValues(given.headers, (name, value) => (value === MASK ? storedHeader(name, url, stored) : value)),
    };
  },

  show: ({ type, url, headers }) => ({ type, url: maskUrlTokens(url), headers: mapValues(headers, () => MASK) }),

  made: (given, stored, { secret }) => (given.secret || stored ? {} : { secret }),

  send({ url, secret = '', headers = {} }, { id, message, signal }, config) {
    const body = JSON.stringify({ type: message.type, timestamp: message.timestamp, data: message.data });
    // Not the injected clock: receivers compare this with their own to refuse replays.
    const sentAt = new Date();
    const signed = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(sentAt.getTime() / 1000)),
      'webhook-signature': new Webhook(secret).sign(id, sentAt, body),
    };
    // A receiver may repeat the token of "Bearer token" alone.
    const secrets = [secret, ...Object.values(headers).flatMap((value) => [value, value.replace(/^\S+ +/, '')])];
    return postJson({ url, headers: { ...headers, ...signed }, body, secrets, signal }, config);
  },
} satisfies ChannelType<Settings>;

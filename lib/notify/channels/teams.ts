import { z } from 'zod';
import { postJson, urlSchema } from '../http.js';
import type { Message } from '../message.js';
import { type Entry, linesOf } from '../wording/entry.js';
import { type Notice, noticeOf } from '../wording/notice.js';
import type { ChannelType } from './channel-type.js';

const MAX_ENTRIES = 10;
/** Teams takes "approximately 28 KB", and refuses a larger card only after the webhook has answered 202. */
const MAX_BYTES = 20_000;
/** A workflow that is turned off or deleted, a wrong signature in the URL, or a card that it will never take. */
const PERMANENT_STATUSES = [400, 401, 403, 404, 413];

const schema = z
  .strictObject({
    type: z.literal('teams'),
    url: urlSchema.meta({
      title: 'Workflow URL',
      description: 'Of a workflow that starts when a Teams webhook request is received. Only its host is shown.',
      format: 'password',
    }),
  })
  .meta({ title: 'Microsoft Teams', description: 'An Adaptive Card, posted by a workflow.' });

/** A `TextRun` reads no Markdown, unlike a `TextBlock`, but it still evaluates `{{DATE(…)}}` and `{{TIME(…)}}`. */
function plain(text: string, style: object = {}, spacing = 'Small'): object {
  const inlines = [{ type: 'TextRun', text: text.replace(/\{(?=\{)/g, '{ '), ...style }];
  return { type: 'RichTextBlock', spacing, inlines };
}

const openUrl = (title: string, url: string): object => ({ type: 'Action.OpenUrl', title, url });

function entryContainer(entry: Entry): object {
  const { title, url, firing } = entry;
  const items = [
    ...(title ? [plain(title, { weight: 'Bolder' })] : []),
    ...linesOf(entry).map((line) => plain(line)),
    ...(url ? [{ type: 'ActionSet', actions: [openUrl('See what changed', url)] }] : []),
  ];
  return { type: 'Container', style: firing ? 'attention' : 'good', items };
}

function cardMessage({ title, paragraphs, entries, more, link }: Notice): object {
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    msteams: { width: 'Full' },
    body: [
      plain(title, { weight: 'Bolder', size: 'Medium' }),
      ...paragraphs.map((paragraph) => plain(paragraph)),
      ...entries.map(entryContainer),
      ...(more ? [plain(more, { isSubtle: true }, 'Medium')] : []),
    ],
    actions: [openUrl(link.label, link.url)],
  };
  const attachment = { contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content };
  return { type: 'message', attachments: [attachment] };
}

/** The card with as many entries as fit. */
export function teamsBody(message: Message, timezone?: string): string {
  for (let maxEntries = MAX_ENTRIES; ; maxEntries--) {
    const body = JSON.stringify(cardMessage(noticeOf(message, { maxEntries, timezone })));
    if (Buffer.byteLength(body) <= MAX_BYTES || maxEntries === 0) return body;
  }
}

export const teams = {
  schema,

  send({ url }, { message, timezone, signal }, config) {
    const [body, secrets] = [teamsBody(message, timezone), new URL(url).pathname.split('/')];
    return postJson({ url, body, secrets, permanentStatuses: PERMANENT_STATUSES, signal }, config);
  },
} satisfies ChannelType<z.infer<typeof schema>>;

import { z } from 'zod';
import { postJson, urlSchema } from '../http.js';
import type { Message } from '../message.js';
import { type Entry, linesOf, oneLine } from '../wording/entry.js';
import { noticeOf } from '../wording/notice.js';
import type { ChannelType } from './channel-type.js';

/** An entry takes three of the 50 blocks that a message may have. */
const MAX_ENTRIES = 10;
/** Slack refuses a longer header, and a section past 3,000 characters. */
const HEADER_LENGTH = 150;
const SECTION_LENGTH = 1000;
const LINE_LENGTH = 400;
/** Slack's answers for a bad payload, a forbidden action, and a hook or channel that is gone. */
const PERMANENT_STATUSES = [400, 403, 404];

const schema = z
  .strictObject({
    type: z.literal('slack'),
    url: urlSchema.meta({
      title: 'Incoming webhook URL',
      description: 'It is a secret, so only its host is shown.',
      format: 'password',
    }),
  })
  .meta({ title: 'Slack', description: 'A message in the channel of an incoming webhook.' });

/** These three start every mention and link. */
function escape(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Markup has no escape for `*`, `_` or backticks, so whatever users wrote goes where none is read. */
function plain(text: string, maxLength: number): object {
  const escaped = escape(text);
  const cut = (): string => `${escaped.slice(0, maxLength - 1).replace(/&\w*$|\p{Surrogate}$/u, '')}…`;
  return { type: 'plain_text', text: escaped.length <= maxLength ? escaped : cut(), emoji: false };
}

const section = (lines: string[]): object => ({ type: 'section', text: plain(lines.join('\n'), SECTION_LENGTH) });

function linkBlock(url: string, label: string): object {
  const text = `<${escape(url).replaceAll('|', '%7C')}|${label}>`;
  return { type: 'context', elements: [{ type: 'mrkdwn', text, verbatim: true }] };
}

function entryBlocks(entry: Entry): object[] {
  const { title, url } = entry;
  const lines = [...(title ? [title] : []), ...linesOf(entry)].map((line) => oneLine(line, LINE_LENGTH));
  return url ? [{ type: 'divider' }, section(lines), linkBlock(url, 'See what changed')] : [section(lines)];
}

export function slackBody(message: Message, timezone?: string): object {
  const { title, paragraphs, entries, more, link } = noticeOf(message, { maxEntries: MAX_ENTRIES, timezone });
  // The end of an incident's title names the rows, so a title that the header cuts is repeated whole.
  const lead = escape(title).length > HEADER_LENGTH ? [title, ...paragraphs] : paragraphs;
  const incidentTitles = entries.flatMap((entry) => (entry.incident && entry.title) || []);
  return {
    // For notifications, and for receivers that do not draw blocks.
    text: escape([title, ...paragraphs, ...incidentTitles, link.url].join('\n')),
    mrkdwn: false,
    unfurl_links: false,
    blocks: [
      { type: 'header', text: plain(title, HEADER_LENGTH) },
      ...(lead.length > 0 ? [section(lead)] : []),
      ...entries.flatMap(entryBlocks),
      ...(more ? [section([more])] : []),
      linkBlock(link.url, link.label),
    ],
  };
}

export const slack = {
  schema,
  sendsAlerts: true,

  send({ url }, { message, timezone, signal }, config) {
    const [body, secrets] = [JSON.stringify(slackBody(message, timezone)), new URL(url).pathname.split('/')];
    return postJson({ url, body, secrets, permanentStatuses: PERMANENT_STATUSES, signal }, config);
  },
} satisfies ChannelType<z.infer<typeof schema>>;

import { z } from 'zod';
import { type ChannelType, MASK } from './channel-type.js';
import { postJson, settleUrl, urlSchema } from '../http.js';
import type { Message } from '../message.js';
import { type Entry, linesOf, noticeOf, oneLine } from '../notice.js';

const MAX_ENTRIES = 10;
/** Slack refuses a longer header, and a section past 3,000 characters. */
const HEADER_LENGTH = 150;
const SECTION_LENGTH = 1000;

const schema = z.strictObject({
  type: z.literal('slack'),
  url: urlSchema.describe('An incoming webhook. It is a secret, so only its host is shown.'),
});

const maskUrl = (url: string): string => `${new URL(url).origin}/${MASK}`;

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
  const lines = [entry.title, ...linesOf(entry)].map((line) => oneLine(line, 400));
  return [{ type: 'divider' }, section(lines), linkBlock(entry.url, 'See what changed')];
}

export function slackBody(message: Message): object {
  const { title, paragraphs, entries, more, link } = noticeOf(message, MAX_ENTRIES);
  return {
    // For notifications, and for receivers that do not draw blocks.
    text: escape([title, ...paragraphs, link.url].join('\n')),
    mrkdwn: false,
    unfurl_links: false,
    blocks: [
      { type: 'header', text: plain(title, HEADER_LENGTH) },
      section(paragraphs),
      ...entries.flatMap(entryBlocks),
      ...(more ? [section([more])] : []),
      linkBlock(link.url, 'Open Driftline'),
    ],
  };
}

export const slack = {
  schema,
  sendsAlerts: true,

  settle: ({ type, url }, stored, { allowHosts }) => ({ type, url: settleUrl(url, stored?.url, maskUrl, allowHosts) }),

  show: ({ type, url }) => ({ type, url: maskUrl(url) }),

  send({ url }, { message, signal }, { allowHosts }) {
    const secrets = new URL(url).pathname.split('/');
    return postJson({ url, headers: {}, body: JSON.stringify(slackBody(message)), secrets, allowHosts, signal });
  },
} satisfies ChannelType<z.infer<typeof schema>>;

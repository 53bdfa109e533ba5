// Stand-ins for PagerDuty, Slack and Teams, as answers of a local receiver. Each refuses what the service's
// documentation rules out.
import { z } from 'zod';

export const ROUTING_KEY = '0123456789abcdef0123456789abcdef';

function enforcing(schema, maxBytes, status, accept) {
  return ({ body, json, headers }, response) => {
    const { error } = schema.safeParse(json);
    if (Buffer.byteLength(body) > maxBytes) return response.writeHead(413).end();
    if (error || headers['content-type'] !== 'application/json') return response.writeHead(400).end(error?.message);
    accept(json);
    response.writeHead(status).end();
  };
}

const eventFields = { routing_key: z.string().length(32), dedup_key: z.string().min(1).max(255) };
const event = z.discriminatedUnion('event_action', [
  z.strictObject({ ...eventFields, event_action: z.literal('resolve') }),
  z.strictObject({
    ...eventFields,
    event_action: z.literal('trigger'),
    payload: z.strictObject({
      summary: z.string().min(1).max(1024),
      source: z.string().min(1),
      severity: z.enum(['critical', 'error', 'warning', 'info']),
      timestamp: z.iso.datetime().optional(),
      component: z.string().optional(),
      class: z.string().optional(),
      custom_details: z.object({}).optional(),
    }),
    client: z.string().optional(),
    client_url: z.url().optional(),
    links: z.array(z.strictObject({ href: z.url(), text: z.string().optional() })).optional(),
  }),
]);

/** `open` has the alerts that would still be paging, by `dedup_key`, and `log` every event that was accepted. */
export function fakePagerDuty() {
  const open = new Map();
  const log: string[] = [];
  const answer = enforcing(event, 512_000, 202, (sent) => {
    log.push(`${sent.event_action} ${sent.dedup_key}`);
    if (sent.event_action === 'trigger') open.set(sent.dedup_key, sent);
    else open.delete(sent.dedup_key);
  });
  return { open, log, answer };
}

const slackText = (max, type = 'plain_text') => z.object({ type: z.literal(type), text: z.string().min(1).max(max) });
const block = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('header'), text: slackText(150) }),
  z.strictObject({ type: z.literal('section'), text: slackText(3000) }),
  z.strictObject({ type: z.literal('divider') }),
  z.strictObject({ type: z.literal('context'), elements: z.array(slackText(3000, 'mrkdwn')).min(1).max(10) }),
]);

export function fakeSlack() {
  const posts = [];
  const schema = z.object({ text: z.string().min(1).max(40_000), blocks: z.array(block).max(50) });
  return { posts, answer: enforcing(schema, Infinity, 200, (post) => posts.push(post)) };
}

const action = z.strictObject({ type: z.literal('Action.OpenUrl'), title: z.string().min(1), url: z.url() });
const richText = z.object({
  type: z.literal('RichTextBlock'),
  inlines: z.array(z.object({ type: z.literal('TextRun'), text: z.string().min(1) })),
});
const actionSet = z.strictObject({ type: z.literal('ActionSet'), actions: z.array(action) });
const container = z.object({ type: z.literal('Container'), items: z.array(z.union([richText, actionSet])) });
// No `TextBlock` or `FactSet` is taken, because those read Markdown.
const card = z.object({
  type: z.literal('AdaptiveCard'),
  version: z.enum(['1.2', '1.3', '1.4']),
  body: z.array(z.union([richText, container])),
  actions: z.array(action).max(6),
});

export function fakeTeams() {
  const cards = [];
  const contentType = z.literal('application/vnd.microsoft.card.adaptive');
  const attachment = z.strictObject({ contentType, contentUrl: z.null(), content: card });
  const schema = z.strictObject({ type: z.literal('message'), attachments: z.array(attachment).length(1) });
  return { cards, answer: enforcing(schema, 28_000, 202, ({ attachments }) => cards.push(attachments[0].content)) };
}

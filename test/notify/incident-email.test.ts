import { inflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { CHART_COLOURS, incidentChart } from '../../lib/notify/chart/incident-chart.js';
import { testOutbox } from './test-outbox.js';
import { ended, incidentFilledWith, opened, resolved, sampleIncident } from './samples.js';

const outbox = testOutbox();
const [a, b, c] = ['a', 'b', 'c'].map((id) => sampleIncident({ id, title: `fault ${id}` }));

async function tell(message, to = ['ops@corp.test']) {
  await outbox.channel('mail', { to, send: 'incidents' });
  await outbox.post(['mail'], message);
  await outbox.tick();
  return outbox.mailbox.messages;
}

const received = () => outbox.mailbox.messages.map(({ subject, recipients }) => `${subject.at(-1)} to ${recipients}`);

it('has the dataset and title as its subject, and the evidence, rows, link and an attached chart', async () => {
  const incident = sampleIncident({
    where: [
      { column: 'country', value: 'BR' },
      { column: 'app', value: null },
    ],
  });
  const [{ subject, text, html, attachments }] = await tell(opened(incident));
  expect(subject).toBe(`[Driftline] orders: ${incident.title}`);
  for (const fact of [
    'country = BR and app is blank (57',
    '3,310',
    '33 (27 to 41)',
    '35.2',
    'Fri 2025-03-07',
    incident.url,
  ]) {
    expect(text).toContain(fact);
    expect(html).toContain(fact);
  }
  expect(attachments).toMatchObject([{ contentType: 'image/png', contentDisposition: 'inline', related: true }]);
  // The parser puts an attachment in place of each content id that it can resolve.
  expect(html.match(/src="[^,]*/g)).toEqual(['src="data:image/png;base64']);
});

it("names windows in the dataset's zone", async () => {
  await tell(opened(a));
  const data = { definition: { time: { zone: 'Asia/Tokyo' } } };
  await outbox.context.db.prisma.dataset.updateMany({ data });
  const [, day, hour] = await tell(opened({ ...b, windowStart: '2025-03-06T15:00:00.000Z' }, c));
  await outbox.context.db.prisma.dataset.deleteMany();
  expect(day.text).toContain('Firing since Fri 2025-03-07.');
  expect(hour.text).toContain('Firing since Fri 2025-03-07 09:00 GMT+9.');
});

it('gives each incident a thread, which its resolution joins even if the title has changed', async () => {
  await tell(opened(a, b));
  await tell(opened(c));
  const [first, , third, ...replies] = await tell(resolved({ ...a, title: 'reworded' }, c));
  expect(replies).toMatchObject(
    [first, third].map(({ messageId, subject }) => ({
      inReplyTo: messageId,
      references: messageId,
      subject: `Re: ${subject}`,
      text: expect.stringMatching(/^Resolved in orders/),
    })),
  );
  expect(new Set(outbox.mailbox.messages.map(({ messageId }) => messageId)).size).toBe(5);
});

it('says "Resolved" in the subject when there is no thread to join', async () => {
  const [mail] = await tell(resolved(a));
  expect([mail.subject, mail.inReplyTo]).toEqual(['[Driftline] Resolved in orders: fault a', undefined]);
});

it('lists in one email the incidents of a backfill that are already over', async () => {
  const mails = await tell(opened(ended(a), b, ended(c, 'new_normal')));
  expect(mails.map(({ subject }) => subject)).toEqual([
    '[Driftline] orders: fault b',
    '[Driftline] orders: 2 incidents (since resolved)',
  ]);
  expect(mails[1].text).toMatch(/fault a.*Recovered.*fault c.*New normal/s);
  expect(mails[1].attachments).toHaveLength(2);
});

it('gives each recipient one copy of each email, however the attempts are cut short', async () => {
  outbox.mailbox.answerNext(250, 451);
  outbox.mailbox.refused.set('full@corp.test', 452);
  await tell(opened(a, b), ['ops@corp.test', 'full@corp.test']);
  await outbox.tick(2000);
  expect(received()).toEqual(['a to ops@corp.test', 'b to ops@corp.test']);
  outbox.mailbox.refused.clear();
  await outbox.tick(4000);
  expect(received().slice(2)).toEqual(['a to full@corp.test', 'b to full@corp.test']);
  expect(await outbox.deliveries()).toMatchObject([{ status: 'delivered' }]);
});

it('sends the other emails when one is refused', async () => {
  outbox.mailbox.answerNext(554);
  await tell(opened(a, b));
  expect(received()).toEqual(['b to ops@corp.test']);
  expect(await outbox.deliveries()).toMatchObject([{ status: 'failed' }]);
});

it("keeps users' text from adding tags, attributes or headers", async () => {
  const text = '"><img src=x onerror=alert(1)>\r\nBcc: spy@corp.test =?utf-8?B?QQ==?=';
  const [plain, odd] = await tell(opened(incidentFilledWith('plain', 'a'), incidentFilledWith(text, 'b')));
  const markup = ({ html }) => html.replace(/"[^"]*"/g, '""').match(/<[^>]*>/g);
  expect(markup(odd)).toEqual(markup(plain));
  const [, , reply] = await tell(resolved(incidentFilledWith(text, 'b')));
  for (const mail of [odd, reply]) {
    expect(mail.headers.has('bcc')).toBe(false);
    expect(mail.subject).toContain('Bcc: spy@corp.test = ?utf-8?B?QQ');
  }
});

describe('the chart', () => {
  /** The middle of the pixels of one colour, as shares of the width and the height. */
  function middleOf(png, colour) {
    const [width, height] = [png.readUInt32BE(16), png.readUInt32BE(20)];
    const pixels = inflateSync(png.subarray(png.indexOf('IDAT') + 4));
    const sum = { x: 0, y: 0, count: 0 };
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        if (pixels.readUIntBE(y * (1 + 3 * width) + 1 + 3 * x, 3) !== colour) continue;
        Object.assign(sum, { x: sum.x + x / width, y: sum.y + y / height, count: sum.count + 1 });
      }
    }
    return { x: sum.x / sum.count, y: sum.y / sum.count };
  }

  const observing = (observed, range = {}) =>
    sampleIncident({ chart: a.chart.map((point, index) => ({ ...point, ...range, observed: observed(index) })) });

  it.each([
    [3310, -1],
    [0, 1],
  ])('marks an incident of %d at the end, on its side of the range', (value, side) => {
    const png = incidentChart(
      observing((index) => (index === 27 ? value : 33)),
      'UTC',
    );
    const [mark, range] = [middleOf(png, CHART_COLOURS.incident), middleOf(png, CHART_COLOURS.range)];
    expect(mark.x).toBeGreaterThan(0.95);
    expect(side * (mark.y - range.y)).toBeGreaterThan(0.3);
  });

  it.each([0, -5, 1e-9, 1e30])('is drawn for a signal that stays at %d', (value) => {
    const png = incidentChart(
      observing(() => value, { low: null, high: null }),
      'UTC',
    );
    expect(middleOf(png, CHART_COLOURS.observed).x).toBeCloseTo(0.5, 0.5);
  });

  it('is left out when there is nothing to draw, and the email still goes', async () => {
    const empty = [sampleIncident({ kind: 'schema', chart: [], evidence: [], rest: null }), observing(() => null)];
    const tooWide = observing((index) => (index % 2 ? 1.7e308 : -1.7e308));
    const mails = await tell(opened(...[...empty, tooWide].map((incident, id) => ({ ...incident, id: `e${id}` }))));
    expect(mails.map(({ attachments, html }) => attachments.length + html.includes('<img'))).toEqual([0, 0, 0]);
  });
});

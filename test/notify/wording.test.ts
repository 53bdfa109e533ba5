import { describe, expect, it } from 'vitest';
import { htmlBody, textBody } from '../../lib/notify/channels/email-body.js';
import { noticeOf } from '../../lib/notify/wording/notice.js';
import { slackBody } from '../../lib/notify/channels/slack.js';
import { sampleAlert, sampleMessage } from './samples.js';

const about = (alert) => sampleMessage({ alerts: [sampleAlert(alert)] });

const everywhere = (text) =>
  sampleMessage({
    summary: text,
    alerts: [sampleAlert({ column: text, segment: { column: text, value: text }, summary: text, warnings: [text] })],
  });

describe.each([
  ['text', (message) => textBody(noticeOf(message))],
  ['HTML', (message) => htmlBody(noticeOf(message))],
  ['Slack', (message) => JSON.stringify(slackBody(message))],
])('a message as %s', (_form, write) => {
  it('says what changed, where, when, by how much, and links to it', () => {
    const body = write(about({ segment: { column: 'city', value: 'Seoul' }, warnings: ['3 cells are invalid.'] }));
    const facts = ['Voltage where city = Seoul', 'Median fell from 241 to 233.', '2007-02-26', '0.412', '0.3'];
    for (const fact of [...facts, '3 cells are invalid.', '/columns/Voltage?window=']) expect(body).toContain(fact);
  });

  it('tells a recovery from a new normal', () => {
    expect(write(about({ status: 'resolved', resolution: 'recovered' }))).toContain('like it was before');
    expect(write(about({ status: 'resolved', resolution: 'new_normal' }))).toContain('still differs');
  });

  it('counts the alerts that it leaves out', () => {
    expect(write(sampleMessage({ total: 31 }))).toContain('30 more alerts');
  });

  it('gives the start of missing data and the error of a failed run', () => {
    const span = { windowStart: '2007-03-05T05:00:00.000Z', windowEnd: '2007-03-06T00:00:00.000Z' };
    const none = { alerts: [], total: 0 };
    expect(write(sampleMessage({ ...none, ...span }, 'data.missing'))).toContain('since 2007-03-05 05:00 UTC');
    expect(write(sampleMessage({ ...none, error: 'No such table.' }, 'run.failed'))).toContain('No such table.');
  });
});

it.each([
  [0.300004, 0.3, '0.300004', '0.3'],
  [123456.7, 1000, '123457', '1000'],
  [0.000123456, 0, '0.000123', '0'],
])('rounds %d against %d so that the two still differ', (value, threshold, ...shown) => {
  const [crossing] = noticeOf(about({ metrics: [{ metric: 'ks', value, threshold }] })).entries[0].crossings;
  expect([crossing.value, crossing.threshold]).toEqual(shown);
});

describe("users' text", () => {
  it('adds no tag to HTML', () => {
    const tagsOf = (text) => htmlBody(noticeOf(everywhere(text))).match(/<[^>]*>/g);
    expect(tagsOf('</title>"><img src=x onerror=alert(1)>')).toEqual(tagsOf('plain'));
  });

  it('adds no line to text', () => {
    const lineCount = (text) => textBody(noticeOf(everywhere(text))).split(/[\r\n\u2028]/).length;
    expect(lineCount('a\r\n\r\nb\u2028c')).toBe(lineCount('plain'));
  });

  it('mentions nobody and formats nothing in Slack', () => {
    const body = slackBody(everywhere('<!channel> *bold* <http://other.test|here>'));
    expect(JSON.stringify(body)).not.toMatch(/<!channel|<http:\/\/other/);
    expect(body.mrkdwn).toBe(false);
    const texts = body.blocks.flatMap((block) => block.elements ?? block.text ?? []);
    const forms = texts.filter(({ text }) => text.includes('*bold*')).map(({ type }) => type);
    expect(new Set(forms)).toEqual(new Set(['plain_text']));
  });

  it("stays within Slack's limits however long it is", () => {
    const long = everywhere('&😀'.repeat(3000));
    const { blocks } = slackBody(
      sampleMessage({ ...long.data, total: 20, alerts: Array(20).fill(long.data.alerts[0]) }),
    );
    expect(blocks.length).toBeLessThanOrEqual(50);
    for (const { type, text } of blocks.filter((block) => block.text)) {
      expect(text.text.length).toBeLessThanOrEqual(type === 'header' ? 150 : 3000);
      expect(text.text).not.toMatch(/\p{Surrogate}|&(?!amp;)/u);
    }
  });
});

import { unescape } from 'node:querystring';
import { createTransport, type NodemailerError } from 'nodemailer';
import { z } from 'zod';
import { messageOf, UserError } from '../../platform/errors.js';
import type { Attempt, ChannelType, Outcome } from './channel-type.js';
import { htmlBody, textBody } from './email-body.js';
import { noticeOf } from '../notice.js';

const NO_SERVER =
  'An email channel needs a mail server. Set SMTP_URL, such as smtp://user:password@host:587, and restart.';

const addressSchema = z
  .email({ pattern: z.regexes.html5Email, error: 'must be one bare address, such as ops@example.com' })
  .max(254);

const schema = z.strictObject({ type: z.literal('email'), to: z.array(addressSchema).min(1).max(100) });

type Settings = z.infer<typeof schema>;

/** Mail systems fold the domain's case, and nearly all fold the rest. */
const folded = (address: string): string => address.toLowerCase();

/** Many servers let people send only from the address that they log in with. */
function defaultSender(smtpUrl: string): string {
  const login = unescape(new URL(smtpUrl).username);
  return `Driftline <${addressSchema.safeParse(login).data ?? 'driftline@localhost'}>`;
}

function compose({ id, message }: Attempt, to: string[], from: string) {
  const notice = noticeOf(message);
  return {
    from,
    to,
    // Mail programs decode "=?…?=" wherever it stands, which would let a column's name spell out another subject.
    subject: `[Driftline] ${notice.title.replaceAll('=?', '= ?')}`,
    text: textBody(notice),
    html: htmlBody(notice),
    messageId: `<${id}@${/@([a-z0-9.-]+)>?\s*$/i.exec(from)?.[1] ?? 'driftline.invalid'}>`,
    headers: { 'Auto-Submitted': 'auto-generated', 'X-Driftline-Type': message.type },
  };
}

function failure(errors: NodemailerError[], reached: string[]): Outcome {
  const causes = errors.map((error) => {
    const said = error.response ? `SMTP ${error.response}` : `Could not reach the mail server: ${messageOf(error)}`;
    return error.recipient ? `${error.recipient}: ${said}` : said;
  });
  return {
    status: errors.every(({ responseCode = 0 }) => responseCode >= 500) ? 'refused' : 'deferred',
    answer: (reached.length > 0 ? `Reached ${reached.length} of the recipients, but not ` : '') + causes.join('; '),
    reached,
  };
}

export const email = {
  schema,
  sendsAlerts: true,

  settle({ type, to }, _stored, { smtpUrl }) {
    if (!smtpUrl) throw new UserError(`type: ${NO_SERVER}`);
    return { type, to: [...new Map(to.map((address) => [folded(address), address])).values()] };
  },

  show: (settings) => settings,

  async send({ to }, attempt, { smtpUrl, mailFrom }): Promise<Outcome> {
    const { reached, signal } = attempt;
    if (!smtpUrl) return { status: 'deferred', answer: NO_SERVER };
    const waiting = to.filter((address) => !reached.includes(folded(address)));
    if (waiting.length === 0) return { status: 'delivered', answer: 'Every recipient already has it.' };
    const transport = createTransport({ url: smtpUrl, disableFileAccess: true, disableUrlAccess: true });
    try {
      const from = mailFrom ?? defaultSender(smtpUrl);
      const sent = await transport.sendMail({ ...compose(attempt, to, from), envelope: { from, to: waiting }, signal });
      if (sent.rejectedErrors?.length) return failure(sent.rejectedErrors, [...reached, ...sent.accepted.map(folded)]);
      return { status: 'delivered', answer: `SMTP ${sent.response}` };
    } catch (thrown) {
      const error = (signal.aborted ? signal.reason : thrown) as NodemailerError;

      return failure(error.code === 'EENVELOPE' && error.rejectedErrors ? error.rejectedErrors : [error], reached);
    } finally {
      transport.close();
    }
  },
} satisfies ChannelType<Settings>;

import { unescape } from 'node:querystring';
import { createTransport, type NodemailerError } from 'nodemailer';
import { z } from 'zod';
import { messageOf, UserError } from '../../platform/errors.js';
import type { Attempt, ChannelType, Outcome } from './channel-type.js';
import { type Email, emailsOf } from './email-threads.js';

const NO_SERVER =
  'An email channel needs a mail server. Set SMTP_URL, such as smtp://user:password@host:587, and restart.';

const addressSchema = z
  .email({ pattern: z.regexes.html5Email, error: 'must be one bare address, such as ops@example.com' })
  .max(254);

const schema = z
  .strictObject({
    type: z.literal('email'),
    to: z
      .array(addressSchema)
      .min(1)
      .max(100)
      .meta({ title: 'Addresses', description: 'Up to 100, such as ops@example.com.' }),
  })
  .meta({ title: 'Email', description: 'Sent through the mail server in SMTP_URL.' });

type Settings = z.infer<typeof schema>;

/** Mail systems fold the domain's case, and nearly all fold the rest. */
const folded = (address: string): string => address.toLowerCase();

/** Many servers let people send only from the address that they log in with. */
function defaultSender(smtpUrl: string): string {
  const login = unescape(new URL(smtpUrl).username);
  return `Driftline <${addressSchema.safeParse(login).data ?? 'driftline@localhost'}>`;
}

/**
 * Whether a later attempt would be refused too. A login that fails (530, 535 and their like) is mended by the
 * operator, and a 552 to a recipient is to be read as 452 (RFC 5321, 4.5.3.1.10).
 */
function isPermanent({ code, responseCode = 0, recipient }: NodemailerError): boolean {
  if (code === 'EAUTH' || responseCode === 530 || (responseCode === 552 && recipient)) return false;
  return responseCode >= 500;
}

function failure(errors: NodemailerError[], reached: string[]): Outcome {
  const causes = errors.map((error) => {
    const said = error.response ? `SMTP ${error.response}` : `Could not reach the mail server: ${messageOf(error)}`;
    return error.recipient ? `${error.recipient}: ${said}` : said;
  });
  const people = new Set(reached.map((entry) => entry.split(' ').at(-1))).size;
  const progress = errors.every(({ recipient }) => recipient)
    ? `Reached ${people} of the recipients, but not `
    : 'Partly sent, then: ';
  return {
    status: errors.every(isPermanent) ? 'refused' : 'deferred',
    answer: (people > 0 ? progress : '') + [...new Set(causes)].join('; '),
    reached,
  };
}

/** An entry of `Outcome.reached`: one recipient has one of the message's emails. */
const receipt = ({ key }: Email, address: string): string => (key ? `${key} ${folded(address)}` : folded(address));

async function sendEmails(to: string[], attempt: Attempt, smtpUrl: string, from: string): Promise<Outcome> {
  const { signal } = attempt;
  const reached = [...attempt.reached];
  const errors: NodemailerError[] = [];
  let answer = 'Every recipient already has it.';
  const transport = createTransport({ url: smtpUrl, disableFileAccess: true, disableUrlAccess: true });
  try {
    for (const email of emailsOf(attempt, from)) {
      const waiting = to.filter((address) => !reached.includes(receipt(email, address)));
      if (waiting.length === 0) continue;
      const mail = { ...email.compose(), from, to, envelope: { from, to: waiting }, signal };
      try {
        const sent = await transport.sendMail(mail);
        reached.push(...sent.accepted.map((address) => receipt(email, address)));
        errors.push(...(sent.rejectedErrors ?? []));
        answer = `SMTP ${sent.response}`;
      } catch (thrown) {
        const error = (signal.aborted ? signal.reason : thrown) as NodemailerError;
        errors.push(...(error.rejectedErrors ?? [error]));
        // A refusal may concern this email alone. A server that is down or busy is left until the next attempt.
        if (!error.rejectedErrors && !isPermanent(error)) break;
      }
    }
  } finally {
    transport.close();
  }
  return errors.length > 0 ? failure(errors, reached) : { status: 'delivered', answer };
}

export const email = {
  schema,
  sendsAlerts: true,

  settle({ type, to }, _stored, { smtpUrl }) {
    if (!smtpUrl) throw new UserError(`type: ${NO_SERVER}`);
    return { type, to: [...new Map(to.map((address) => [folded(address), address])).values()] };
  },

  async send({ to }, attempt, { smtpUrl, mailFrom }): Promise<Outcome> {
    if (!smtpUrl) return { status: 'deferred', answer: NO_SERVER };
    return sendEmails(to, attempt, smtpUrl, mailFrom ?? defaultSender(smtpUrl));
  },
} satisfies ChannelType<Settings>;

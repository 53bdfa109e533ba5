import { type ParsedMail, simpleParser } from 'mailparser';
import { EventEmitter, once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { SMTPServer } from 'smtp-server';

/** A parsed message, with the addresses that it was accepted for. */
export type Mail = ParsedMail & { recipients: string[] };

export type Mailbox = Awaited<ReturnType<typeof startMailbox>>;

const refusal = (responseCode: number) => Object.assign(new Error('Not accepted'), { responseCode });

/** An SMTP server on loopback that keeps the messages it accepts. */
export async function startMailbox() {
  const messages: Mail[] = [];
  const arrivals = new EventEmitter();
  const script: (number | 'hang')[] = [];
  const refused = new Map<string, number>();

  const server = new SMTPServer({
    disabledCommands: ['STARTTLS', 'AUTH'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onRcptTo({ address }, _session, done) {
      const code = refused.get(address);
      done(code ? refusal(code) : undefined);
    },
    onData(stream, session, done) {
      const recipients = session.envelope.rcptTo.map(({ address }) => address);
      simpleParser(stream).then((mail) => {
        const answer = script.shift() ?? 250;
        if (answer === 'hang') return;
        if (answer >= 400) return done(refusal(answer));
        messages.push({ ...mail, recipients });
        arrivals.emit('message');
        done();
      }, done);
    },
  });
  // Some tests kill the sender in mid-message.
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `smtp://127.0.0.1:${(server.server.address() as AddressInfo).port}`,
    messages,
    /** Answers the next messages with these SMTP codes, in turn; after them, 250. */
    answerNext: (...answers: (number | 'hang')[]) => void script.push(...answers),
    /** Address to the SMTP code that refuses it. */
    refused,
    /** Resolves once `count` messages have been accepted in all. */
    async waitFor(count: number) {
      while (messages.length < count) await once(arrivals, 'message');
      return messages;
    },
    close: () => new Promise<void>((resolve) => server.close(() => resolve())),
  };
}

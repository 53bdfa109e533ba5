import { type DestinationStream, type Logger, pino, stdSerializers } from 'pino';
import type { LogLevel } from './config.js';

const HIDDEN = '***';

const SECRET_NAME = /authorization|cookie|passw(or)?d|secret|token|signature|(^|api|access|private)[-_]?key$/i;

const SECRETS_IN_TEXT: [RegExp, string][] = [
  // Up to the last @, since a password that was not percent-encoded may hold one.
  [/(:\/\/)[^\s/"]{1,2000}@/g, `$1${HIDDEN}@`],
  [/(:\/\/)[^\s/":@]{1,200}:(?!\d+\/)[^\s"]{1,2000}@/g, `$1${HIDDEN}@`],
  [/([?&;\s](?:\w{0,20}(?:password|token|secret|signature)|(?:api_?)?key|sig|pwd)=)[^\s&;"]+/gi, `$1${HIDDEN}`],
  [/\b(Bearer|Basic) [\w.~+/=-]{8,}/g, `$1 ${HIDDEN}`],
  [/\bwhsec_[\w+/=]+/g, `whsec_${HIDDEN}`],
  [/(hooks\.slack\.com\/)[^\s"]+/g, `$1${HIDDEN}`],
];

/** Masks credentials in URLs, authorization values and webhook secrets, wherever they stand in `text`. */
export function withoutSecrets(text: string): string {
  return SECRETS_IN_TEXT.reduce((masked, [pattern, mask]) => masked.replace(pattern, mask), text);
}

/** Works on the finished line, so that messages, stacks, causes and child loggers' fields are all covered. */
function scrubLine(line: string): string {
  const scrubbed: unknown = JSON.parse(line, (name, value: unknown) => {
    if (SECRET_NAME.test(name)) return HIDDEN;
    return typeof value === 'string' ? withoutSecrets(value) : value;
  });
  return `${JSON.stringify(scrubbed)}\n`;
}

/** `pg` hangs its whole client on an error, connection settings included. */
function describeError(error: Error): unknown {
  if (!(error instanceof Error)) return error;
  const { client, ...described } = stdSerializers.err(error);
  return described;
}

/** One JSON object a line, on standard output unless `destination` is given. */
export function createLog(level: LogLevel, destination?: DestinationStream): Logger {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
      hooks: { streamWrite: scrubLine },
    },
    destination,
  );
}

import multipart, { type MultipartFile } from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import type { Readable } from 'node:stream';
import type { Config } from '../../lib/platform/config.js';
import { UserError, messageOf } from '../../lib/platform/errors.js';
import { parseJson } from '../../lib/platform/json.js';
import { pastLimit } from '../../lib/platform/limits.js';
import { isDiskFull } from '../../lib/platform/outage.js';
import { type Received, chunksOf, cutOff, discard, receive, tooLarge } from '../../lib/ingest/received.js';
import type { Api } from './schemas.js';

/** Settings are parsed on the event loop, so they get less room than values do. */
const SETTINGS_BYTES = 4 * 2 ** 20;

async function readWhole(stream: Readable, most: number, refusal: () => UserError): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(stream)) {
    if ((size += chunk.length) > most) throw refusal();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Reads every body as JSON, whatever its content type says: curl's default says otherwise. */
export function acceptJson(api: Api, { limits }: Config): void {
  const refusal = (): UserError =>
    new UserError(
      `The body is larger than the limit of ${SETTINGS_BYTES} bytes for settings. Rows go to …/batches.`,
      413,
    );
  api.removeAllContentTypeParsers();
  api.addContentTypeParser('*', async (_request: FastifyRequest, stream: Readable) =>
    parseJson(await readWhole(stream, SETTINGS_BYTES, refusal), limits),
  );
}

/** Leaves bodies unread in this scope, for its handlers to stream. */
export async function acceptStreams(scope: Api): Promise<void> {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_request, _stream, done) => done(null));
  await scope.register(multipart, { limits: { fileSize: Infinity, parts: 20 } });
}

export function readJsonBytes(request: FastifyRequest, { limits }: Config): Promise<Buffer> {
  return readWhole(request.raw, limits.jsonBytes, () =>
    pastLimit('jsonBytes', limits, 'The JSON body is larger', 'Send fewer values, or a file where the route takes one'),
  );
}

export interface Form {
  file: Received;
  /** The name of the part that held the file. */
  fileField: string;
  fields: Record<string, unknown>;
}

async function receiveForm(request: FastifyRequest, config: Config, known: string[]): Promise<Form> {
  let found: Omit<Form, 'fields'> | undefined;
  const fields: Form['fields'] = {};
  const take = async ({ file, fieldname, mimetype, filename }: MultipartFile): Promise<typeof found> => {
    if (found) throw new UserError('The form holds more than one file. Send each in a request of its own.');
    // A part that declares no type is given text/plain, which must not outweigh what its bytes say.
    const contentType = mimetype === 'text/plain' ? undefined : mimetype;
    return { file: { ...(await receive(file, config)), contentType, fileName: filename }, fileField: fieldname };
  };
  try {
    for await (const part of request.parts({
      isPartAFile: (field, type, fileName) =>
        !known.includes(field ?? '') && (fileName !== undefined || type === 'application/octet-stream'),
    })) {
      if (part.type === 'file') found = await take(part);
      else if (known.includes(part.fieldname)) fields[part.fieldname] = part.value;
      else
        throw new UserError(
          `${part.fieldname}: unknown form field. Send one file (curl -F file=@data.csv)${known.length ? `, and ${known.join(', ')}` : '; options go in the URL'}.`,
        );
    }
    if (!found)
      throw new UserError(
        'The form holds no file, or was cut off before it. Send one, as with curl -F file=@data.csv.',
      );
    return { ...found, fields };
  } catch (error) {
    if (found) await discard(found.file);
    if (error instanceof UserError || isDiskFull(error)) throw error;
    throw /unexpected end|premature/i.test(messageOf(error))
      ? cutOff()
      : new UserError(`The multipart body cannot be read: ${messageOf(error)}.`);
  }
}

/** Lends the request's file, raw or from a form with the `known` other fields, and removes it afterwards. */
export async function withUpload<T>(
  request: FastifyRequest,
  config: Config,
  known: string[],
  use: (form: Form) => Promise<T>,
): Promise<T> {
  if (Number(request.headers['content-length']) > config.limits.uploadBytes) throw tooLarge(config);
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (!['identity', 'gzip', 'x-gzip', 'zstd'].includes(encoding))
    throw new UserError(`Content-Encoding: "${encoding}" cannot be read. Use gzip, zstd or none.`, 415);
  const form = request.isMultipart()
    ? await receiveForm(request, config, known)
    : {
        file: { ...(await receive(request.raw, config)), contentType: request.headers['content-type'] },
        fileField: 'file',
        fields: {},
      };
  try {
    return await use(form);
  } finally {
    await discard(form.file);
  }
}

import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { z } from 'zod';
import { UserError } from '../../lib/platform/errors.js';
import { isDiskFull, isPassing } from '../../lib/platform/outage.js';
import { cutOff } from '../../lib/ingest/received.js';

export const PROBLEM_TYPE = 'application/problem+json';

export const problemSchema = z.object({ type: z.string(), title: z.string(), status: z.number(), detail: z.string() });

/** An RFC 9457 problem document. */
function problem(status: number, detail: string): z.infer<typeof problemSchema> {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, detail };
}

function explain(error: FastifyError, requestId: string): [number, string] {
  if (error instanceof UserError) return [error.status, error.message];
  if (error.statusCode && error.statusCode >= 400 && error.statusCode < 500) return [error.statusCode, error.message];
  if (isDiskFull(error))
    return [
      507,
      "The server's disk is full, and nothing of this request was stored. Free some space and send it again.",
    ];
  if (isPassing(error))
    return [503, 'The database does not answer. Try again shortly; an Idempotency-Key makes that safe for a batch.'];
  // Prisma's codes for a row that somebody deleted while the request was under way.
  if (error.code === 'P2003' || error.code === 'P2025')
    return [404, 'What this request is about was deleted meanwhile.'];
  return [500, `Driftline failed on this request. Its log has the cause, under reqId ${requestId}.`];
}

export function sendProblem(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const [status, detail] = explain(error, request.id);
  if (status >= 500) request.log.error({ err: error }, 'a request failed');
  if (status === 503) void reply.header('retry-after', '2');
  // The unread rest of a body would block its connection. It is thrown away, unless it is too large for that too.
  if (status === 413) void reply.header('connection', 'close');
  else request.raw.unpipe().resume();
  void reply
    .code(status)
    .type(PROBLEM_TYPE)
    .send(JSON.stringify(problem(status, detail)));
}

export function routeNotFound(request: FastifyRequest): never {
  throw new UserError(
    `There is no route ${request.method} ${request.url.split('?')[0].slice(0, 200)}. /docs lists them.`,
    404,
  );
}

const BROKEN_REQUESTS: Record<string, [number, string] | undefined> = {
  HPE_INVALID_EOF_STATE: [400, cutOff().message],
  HPE_HEADER_OVERFLOW: [431, 'The headers are larger than 16 KiB. Send fewer.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request took too long to arrive, and nothing was stored. Send it again.'],
};

/** Answers on the bare socket, for requests that broke off or were never HTTP. */
export function answerBrokenRequest(error: Error & { code: string }, socket: Socket): void {
  if (!socket.writable) return void socket.destroy();
  const [status, detail] = BROKEN_REQUESTS[error.code] ?? [400, `The request is not valid HTTP (${error.code}).`];
  const body = JSON.stringify(problem(status, detail));
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: ${PROBLEM_TYPE}\r\nContent-Length: ${Buffer.byteLength(body)}`;
  socket.end(`${head}\r\n\r\n${body}`, () => socket.destroy());
}

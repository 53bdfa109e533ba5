import { signal } from '../signal.js';
import type { Access, Page } from './shapes.js';

export type Query = Partial<Record<string, string | number>>;

export class ApiError extends Error {
  constructor(
    message: string,
    /** 0 when the server was not reached. */
    readonly status: number,
  ) {
    super(message);
  }
}

type Session = { key: string; access: Access } | { key?: undefined; refused?: boolean };

export const session = signal<Session>({});

export function withQuery(path: string, query: Query = {}): string {
  // An empty segmentValue names the segment of blanks.
  const given = Object.entries(query).filter(
    ([name, value]) => value !== undefined && (value !== '' || name === 'segmentValue'),
  );
  return given.length ? `${path}?${new URLSearchParams(given as string[][])}` : path;
}

export const datasetPath = (name: string): string => `datasets/${encodeURIComponent(name)}`;
export const columnPath = (dataset: string, column: string): string =>
  `${datasetPath(dataset)}/columns/${encodeURIComponent(column)}`;

const unreachable = (): ApiError =>
  new ApiError('Driftline does not answer. Check that it is running, and your connection.', 0);

function refusal(status: number, body: string, key: string | undefined): ApiError {
  if (status === 401 && key === session.get().key) session.set({ refused: true });
  try {
    const { detail } = JSON.parse(body) as { detail?: string };
    if (detail) return new ApiError(detail, status);
  } catch {
    // A proxy's own error page.
  }
  return new ApiError(`The server answered with status ${status}. Try again shortly.`, status);
}

interface Call {
  method?: string;
  body?: unknown;
  accept?: string;
  key?: string;
  signal?: AbortSignal;
}

/** Paths are relative to the page, so that the dashboard also works under a proxy's prefix. */
export async function call(
  path: string,
  { method, body, accept = 'application/json', key = session.get().key, signal }: Call = {},
): Promise<Response> {
  const headers = {
    authorization: `Bearer ${key}`,
    accept,
    ...(body !== undefined && { 'content-type': 'application/json' }),
  };
  const response = await fetch(`v1/${path}`, { method, headers, body: JSON.stringify(body), signal }).catch(() => {
    throw unreachable();
  });
  if (!response.ok) throw refusal(response.status, await response.text(), key);
  return response;
}

export async function get<T>(path: string, query?: Query): Promise<T> {
  return (await call(withQuery(path, query))).json() as Promise<T>;
}

export async function send<T>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<T> {
  const response = await call(path, { method, body, signal });
  return (response.status === 204 ? undefined : response.json()) as T;
}

/** Up to `most` items of a list, following its cursors. */
export async function list<T>(
  path: string,
  query: Query = {},
  most = Infinity,
): Promise<{ items: T[]; more: boolean }> {
  const items: T[] = [];
  let cursor: string | undefined;
  do {
    const page = await get<Page<T>>(path, { ...query, cursor, limit: Math.min(1000, most - items.length) });
    items.push(...page.items);
    cursor = page.nextCursor ?? undefined;
  } while (cursor && items.length < most);
  return { items, more: cursor !== undefined };
}

interface Upload {
  onProgress(share: number): void;
  signal?: AbortSignal;
  idempotencyKey?: string;
}

/** XMLHttpRequest, because fetch cannot tell how much of a body has gone. */
export function upload<T>(path: string, form: FormData, { onProgress, signal, idempotencyKey }: Upload): Promise<T> {
  const { key } = session.get();
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open('POST', `v1/${path}`);
    request.setRequestHeader('authorization', `Bearer ${key}`);
    if (idempotencyKey) request.setRequestHeader('idempotency-key', idempotencyKey);
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = request.onabort = () => reject(unreachable());
    request.onload = () => {
      if (request.status < 300) resolve(JSON.parse(request.responseText) as T);
      else reject(refusal(request.status, request.responseText, key));
    };
    signal?.addEventListener('abort', () => request.abort());
    request.send(form);
  });
}

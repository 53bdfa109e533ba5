import { useEffect, useRef, useState } from 'preact/hooks';
import { signal } from '../signal.js';
import { type Query, list } from './client.js';

const REFRESH_MS = 30_000;

const revision = signal(0);

/** Loads again whatever is on show. */
export function refresh(): void {
  revision.set(revision.get() + 1);
}

const refreshIfSeen = (): void => void (document.hidden || refresh());
setInterval(refreshIfSeen, REFRESH_MS);
document.addEventListener('visibilitychange', refreshIfSeen);

export interface Loading<T> {
  data?: T;
  error?: Error;
  /** `data` answers earlier inputs. It stays on show until the new answer comes, so that the page does not jump. */
  stale: boolean;
}

/** Loads when `inputs` change and on each refresh, and every second while `busy` says that more is about to happen. */
export function useLoad<T>(load: () => Promise<T>, inputs: unknown[], busy?: (data: T) => boolean): Loading<T> {
  const key = JSON.stringify(inputs);
  const [state, setState] = useState<{ key?: string; data?: T; error?: Error }>({});
  useEffect(() => {
    let wanted = true;
    let timer: number | undefined;
    const attempt = (): void =>
      void load().then(
        (data) => {
          if (!wanted) return;
          // An unchanged answer keeps its identity, so that charts are not drawn again under the pointer.
          setState((old) => ({ key, data: JSON.stringify(old.data) === JSON.stringify(data) ? old.data : data }));
          if (busy?.(data)) timer = window.setTimeout(attempt, 1000);
        },
        (error: Error) => wanted && setState((old) => ({ key, error, data: old.key === key ? old.data : undefined })),
      );
    attempt();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, revision.use()]);
  const stale = state.key !== key;
  return { data: state.data, error: stale ? undefined : state.error, stale };
}

interface ListOptions<T> {
  pageSize?: number;
  busy?(items: T[]): boolean;
  /** Anything else whose change makes the list out of date. */
  version?: unknown;
}

/** A list that grows by a page at a time. `showMore` is there while more follow. */
export function useList<T>(
  path: string,
  query: Query = {},
  { pageSize = 50, busy, version }: ListOptions<T> = {},
): Loading<T[]> & { showMore?: () => void } {
  const [most, setMost] = useState(pageSize);
  const { data, ...rest } = useLoad(
    () => list<T>(path, query, most),
    [path, query, most, version],
    ({ items }) => busy?.(items) ?? false,
  );
  return { ...rest, data: data?.items, showMore: data?.more ? () => setMost(most + pageSize) : undefined };
}

export interface Action {
  busy: boolean;
  error?: Error;
  /** Does the work, unless some is under way, and then refreshes the page. */
  start(work: () => Promise<unknown>): void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'start'>>({ busy: false });
  const working = useRef(false);
  return {
    ...state,
    start(work) {
      if (working.current) return;
      working.current = true;
      setState({ busy: true });
      void work()
        .then(
          () => setState({ busy: false }),
          (error: Error) => setState({ busy: false, error }),
        )
        .finally(() => {
          working.current = false;
          refresh();
        });
    },
  };
}

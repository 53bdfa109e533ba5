import type { ComponentChildren, JSX } from 'preact';
import { type Loading, refresh } from '../api/loading.js';
import { Icon } from './icon.js';
import { Page } from './layout.js';

export function Problem({ error, onRetry }: { error: Error | undefined; onRetry?: () => void }): JSX.Element | null {
  if (!error) return null;
  return (
    <div class="notice fault" role="alert">
      <Icon name="cross" />
      <p>{error.message}</p>
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Warnings({ of }: { of: string[] }): JSX.Element {
  return (
    <>
      {[...new Set(of)].map((warning) => (
        <div class="notice" key={warning}>
          <Icon name="warning" />
          <p>{warning}</p>
        </div>
      ))}
    </>
  );
}

export function Calm({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <div class="notice calm" role="status">
      <Icon name="check" />
      <p>{children}</p>
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <p class="empty-title">{title}</p>
      {children}
    </div>
  );
}

export function Waiting(): JSX.Element {
  return (
    <p class="waiting" role="status" aria-busy="true">
      Loading…
    </p>
  );
}

/** Shows what was loaded, or that it is on its way, or why it did not come. A failed refresh keeps the last answer. */
export function Loaded<T>({
  from,
  children,
}: {
  from: Loading<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  const { data, error, stale } = from;
  if (data === undefined) return error ? <Problem error={error} onRetry={refresh} /> : <Waiting />;
  return (
    <div class="loaded stack" aria-busy={stale}>
      <Problem error={error} onRetry={refresh} />
      {children(data)}
    </div>
  );
}

/** For a page that draws its own heading from what was loaded, and needs one until then. */
export function LoadedPage<T>({
  title,
  from,
  children,
}: {
  title: string;
  from: Loading<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  const content = <Loaded from={from}>{children}</Loaded>;
  return from.data === undefined ? (
    <Page title={title} trail={[['Incidents', '#/']]}>
      {content}
    </Page>
  ) : (
    content
  );
}

export function ShowMore({ onClick }: { onClick: (() => void) | undefined }): JSX.Element | null {
  return onClick ? (
    <button type="button" class="more" onClick={onClick}>
      Show more
    </button>
  ) : null;
}

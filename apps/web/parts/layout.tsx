import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import { fromNow, moment } from '../text/times.js';

interface PageProps {
  title: string;
  /** The pages above this one, as names and links. */
  trail?: [string, string][];
  badge?: ComponentChildren;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({ title, trail, badge, about, actions, children }: PageProps): JSX.Element {
  useEffect(() => void (document.title = `${title} · Driftline`), [title]);
  return (
    <div class="page">
      <div class="page-head">
        <div>
          {trail && (
            <nav class="trail" aria-label="Breadcrumb">
              {trail.map(([name, link]) => (
                <a key={link} href={link}>
                  {name}
                </a>
              ))}
            </nav>
          )}
          <div class="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {about && <p class="muted">{about}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </div>
  );
}

interface CardProps {
  title: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, about, actions, children }: CardProps): JSX.Element {
  return (
    <section class="card stack">
      <div class="card-head">
        <div>
          <h2>{title}</h2>
          {about && <p class="muted small">{about}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

/** A table that scrolls on a narrow screen, also by keyboard. A heading that starts with # stands over numbers. */
export function Table({
  label,
  headings,
  dense,
  children,
}: {
  label: string;
  headings: string[];
  dense?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="scroller" role="group" aria-label={label} tabIndex={0}>
      <table class={dense ? 'list dense' : 'list'}>
        <thead>
          <tr>
            {headings.map((heading) => (
              <th key={heading} scope="col" class={heading.startsWith('#') ? 'number' : undefined}>
                {heading.replace(/^#/, '')}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function When({ at, zone }: { at: string; zone: string }): JSX.Element {
  return (
    <time dateTime={at} title={moment(at, zone)}>
      {fromNow(at, Date.now())}
    </time>
  );
}

/** Work under way. Without a `share`, how far it has come is not known. */
export interface Step {
  label: string;
  share?: number;
}

export function Progress({ label, share }: Step): JSX.Element {
  const id = useId();
  return (
    <div class="progress" role="status">
      <label for={id}>{label}</label>
      {share === undefined ? <progress id={id} key="unknown" /> : <progress id={id} value={share} />}
    </div>
  );
}

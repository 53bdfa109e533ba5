import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { useWidth } from './use-width.js';

/** Draws a figure as wide as its place, so that its text keeps its size. */
export function Fitted({ children }: { children: (width: number) => ComponentChildren }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const width = useWidth(frame);
  return (
    <div ref={frame} class="fitted">
      {width > 0 && children(width)}
    </div>
  );
}

import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

/** The element's width in pixels; 0 until it has been laid out. */
export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth((old) => Math.floor(entry.contentRect.width) || old));
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, []);
  return width;
}

interface Span {
  windowStart: string;
  windowEnd: string;
}

/**
 * Windows side by side, with one empty slot wherever some are absent. On a true time axis, one stray row from
 * ten years ago would squeeze the whole history into a corner.
 */
export function withGaps<T extends Span>(windows: T[]): (T | null)[] {
  return windows.flatMap((window, index) =>
    index > 0 && windows[index - 1].windowEnd !== window.windowStart ? [null, window] : [window],
  );
}

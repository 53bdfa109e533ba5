/** Longer arrays are not kept, so that one large column does not hold its memory for good. */
const MOST_KEPT = 2 ** 20;

/**
 * Makes a source of working arrays that all share one buffer, because fresh memory costs more than a pass over it.
 * An array starts with whatever the last one held, and is good only until the next is taken.
 */
export function reusable<Items extends { length: number; subarray(from: number, to: number): Items }>(
  Kind: new (length: number) => Items,
): (length: number) => Items {
  let kept = new Kind(0);
  return (length) => {
    if (length > MOST_KEPT) return new Kind(length);
    if (length > kept.length) kept = new Kind(Math.min(MOST_KEPT, 2 * length));
    return kept.subarray(0, length);
  };
}

export interface TimedPoint {
  /** The start of its window, in milliseconds since 1970. */
  time: number;
  value: number;
}

/** A value from `low` to `high` is no cause for an alert. */
export interface Expectation {
  expected: number;
  low: number;
  high: number;
}

/**
 * Says what a series should read in the window that starts at `time`, from its earlier points, oldest first. Windows
 * may be missing among them. It gives undefined when it cannot say, as when the history is too short. A detector that
 * needs more than times and values names its own `Point` and `Context`.
 */
export type Detector<Point extends TimedPoint = TimedPoint, Context = unknown> = (
  history: readonly Point[],
  time: number,
  context: Context,
) => Expectation | undefined;

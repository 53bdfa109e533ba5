import type { Profile } from '../aggregates/profiles/profile.js';
import { columnType } from '../columns/catalog.js';
import type { Measurement } from '../metrics/measurement.js';
import { THREAD_COUNT, threadTask } from '../platform/threads.js';
import { type PackedMeasurements, packMeasurements, unpackMeasurements } from './packed-measurements.js';
import { type Sides, scoreSides } from './sides.js';

// Work is weighed in the bytes of the profiles that it compares. A megabyte takes a few milliseconds to score.

/** What a series takes whatever its size. */
const SERIES_WEIGHT = 16 << 10;
/** A task is large enough that handing it over costs little beside it. */
const TASK_WEIGHT = 2 << 20;
/** Less than this is scored in place, which is quicker than waiting for a thread. */
const LEAST_FOR_THREAD = 512 << 10;
/** So much keeps every thread busy while the event loop judges what they have scored. */
export const AHEAD_WEIGHT = 2 * THREAD_COUNT * TASK_WEIGHT;

function scoreAll(all: Sides[], minRows: number): PackedMeasurements[] {
  const scores: PackedMeasurements[] = [];
  for (const sides of all) scores.push(packMeasurements(scoreSides(sides, minRows)));
  return scores;
}

const scoreOnThread = threadTask(import.meta.url, scoreAll);

const bytesOf = (profile: Profile | undefined): number =>
  profile ? columnType(profile.type).bytesInMemory(profile) : 0;

function weightOf(sides: Sides): number {
  if (!('column' in sides)) return SERIES_WEIGHT;
  const { current, baseline } = sides;
  return SERIES_WEIGHT + bytesOf(current) + bytesOf(baseline && 'profile' in baseline ? baseline.profile : undefined);
}

interface Task {
  sides: Sides[];
  weight: number;
  scores?: Promise<PackedMeasurements[]>;
}

export interface Scoring {
  weight: number;
  /** The measurements of the series at this position. */
  of(index: number): Promise<Measurement[]>;
}

/** Scores series on the threads. Small windows share a task, and a large one is spread over several. */
export function scorer(minRows: number): (sides: Sides[]) => Scoring {
  let open: Task = { sides: [], weight: 0 };

  function start(task: Task): Promise<PackedMeasurements[]> {
    if (task === open) open = { sides: [], weight: 0 };
    const scores =
      task.weight < LEAST_FOR_THREAD
        ? Promise.resolve(scoreAll(task.sides, minRows))
        : scoreOnThread(task.sides, minRows);
    // A failure surfaces when the task's first series is asked for.
    scores.catch(() => {});
    return (task.scores = scores);
  }

  return (all) => {
    let total = 0;
    const places = all.map((sides) => {
      const [task, weight] = [open, weightOf(sides)];
      const at = task.sides.push(sides) - 1;
      total += weight;
      if ((task.weight += weight) >= TASK_WEIGHT) void start(task);
      return { task, at };
    });
    return {
      weight: total,
      async of(index) {
        const { task, at } = places[index];
        return unpackMeasurements((await (task.scores ?? start(task)))[at]);
      },
    };
  };
}

import { giveWay } from '../platform/deadline.js';
import { type Handle, inPlace, threadObject } from '../platform/thread-object.js';
import type { Span } from '../windows/calendar.js';
import type { IncidentEpisode } from './episode.js';
import { IncidentFinder } from './finder.js';
import { standingOf } from './search-state.js';
import { checkpointDecoder, decodeSummary, encodeCheckpoint } from './summary-bytes.js';

export interface SummarisedWindow extends Span {
  summary: Uint8Array;
}

export interface SearchedWindow extends SummarisedWindow {
  checkpoint: Uint8Array;
}

/** An `IncidentFinder` that takes and gives windows as they are stored, which is also the cheapest form to pass to a thread. */
export interface EncodedFinder {
  recall(windows: SearchedWindow[]): Promise<void>;
  /** Gives the checkpoint of each. */
  judge(windows: SummarisedWindow[]): Promise<Uint8Array[]>;
  finish(): { episodes: IncidentEpisode[]; standing: ReturnType<typeof standingOf> };
}

type FinderSettings = ConstructorParameters<typeof IncidentFinder>;

function encodedFinder(...settings: FinderSettings): EncodedFinder {
  const finder = new IncidentFinder(...settings);
  return {
    async recall(windows) {
      const decodeCheckpoint = checkpointDecoder();
      for (const window of windows) {
        await giveWay();
        finder.recall(window, decodeSummary(window.summary), decodeCheckpoint(window.checkpoint));
      }
    },
    async judge(windows) {
      const checkpoints: Uint8Array[] = [];
      for (const window of windows) {
        await giveWay();
        checkpoints.push(encodeCheckpoint(finder.judge(window, decodeSummary(window.summary))));
      }
      return checkpoints;
    },
    finish: () => ({ episodes: finder.finish(), standing: standingOf(finder.history) }),
  };
}

const finderOnThread = threadObject(import.meta.url, encodedFinder);

/** Fewer windows are judged in place, which is quicker than copying their history to a thread. */
const LEAST_FOR_THREAD = 32;

/** For so many windows to judge. */
export function openFinder(windows: number, ...settings: FinderSettings): Handle<EncodedFinder> {
  return windows < LEAST_FOR_THREAD ? inPlace(encodedFinder(...settings)) : finderOnThread(...settings);
}

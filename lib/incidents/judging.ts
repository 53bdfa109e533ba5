import type { Handle } from '../platform/thread-object.js';
import type { FilledWindow } from '../windows/timeline.js';
import type { EncodedFinder, SearchedWindow, SummarisedWindow } from './encoded-finder.js';
import { EMPTY_SUMMARY } from './summary-bytes.js';

/** Enough that a call costs little beside them, and few enough that the finder starts early and ends soon after the last. */
const WINDOWS_A_CALL = 8;

/** The scoring waits once the finder is so far behind. Its thread has a low priority, and would else end long after, alone. */
const MOST_OPEN_CALLS = 3;

/** Hands a timeline to a finder, as far as its summaries are ready. */
export class Judging {
  private next = 0;
  private readonly held: SummarisedWindow[] = [];
  private readonly answers: Promise<SearchedWindow[]>[] = [];

  /** A window without a summary is passed over. */
  constructor(
    private readonly finder: Handle<EncodedFinder>,
    private readonly windows: FilledWindow[],
    private readonly summaryOf: (window: FilledWindow) => Promise<Uint8Array | undefined>,
    private readonly signal: AbortSignal,
  ) {}

  /** Takes the windows that start by this instant. */
  async advance(until: number): Promise<void> {
    for (; this.windows[this.next]?.start <= until; this.next++) {
      this.signal.throwIfAborted();
      const window = this.windows[this.next];
      const summary = window.rows === 0 ? EMPTY_SUMMARY : await this.summaryOf(window);
      if (!summary) continue;
      // A stored summary is a view of a buffer that holds them all, and a thread would get a copy of that with each call.
      this.held.push({ start: window.start, end: window.end, summary: new Uint8Array(summary) });
      if (this.held.length < WINDOWS_A_CALL) continue;
      this.send();
      await this.answers.at(-MOST_OPEN_CALLS);
    }
  }

  /** Takes the rest, and gives every window with its checkpoint. */
  async *finish(): AsyncGenerator<SearchedWindow> {
    await this.advance(Infinity);
    this.send();
    for (const answer of this.answers) {
      this.signal.throwIfAborted();
      yield* await answer;
    }
  }

  private send(): void {
    const windows = this.held.splice(0);
    const answer = this.finder
      .call('judge', windows)
      .then((checkpoints) => windows.map((window, at) => ({ ...window, checkpoint: checkpoints[at] })));
    // A failure surfaces at the next wait.
    answer.catch(() => {});
    this.answers.push(answer);
  }
}

import { useEffect, useRef, useState } from 'preact/hooks';
import type { Dataset, FileTrial } from '../../api/shapes.js';
import type { Step } from '../../parts/layout.js';
import type { Findings, Origin } from './origin.js';

/** How the rows are read. Whatever is left empty is detected. */
export interface Reading {
  timeColumns: string[];
  timeFormat: string;
  zone: string;
  window: Dataset['window'];
  format: Partial<Record<keyof NonNullable<Dataset['format']>, string>>;
}

const FEW_WINDOWS = 4;
const FEW_ROWS = 30;
/** Rows a day from which days are judged well, and a fault is told six days sooner than in weeks. */
const MANY_ROWS = 100;

export function definitionOf({ timeColumns, timeFormat, zone, window, format }: Reading): object {
  const given = Object.entries(format).filter(([, value]) => value);
  return {
    window,
    ...(timeColumns.length > 0 && { time: { columns: timeColumns, format: timeFormat || undefined, zone } }),
    ...(given.length > 0 && {
      format: Object.fromEntries(given.map(([name, value]) => [name, name === 'headerLine' ? Number(value) : value])),
    }),
  };
}

/** Days where they are full. Otherwise weeks, unless they are too few to compare or too thin to judge. */
function fittingWindow({ rows, windows, reading }: NonNullable<FileTrial['report']>): Reading['window'] {
  const { first, last } = reading?.time ?? {};
  if (!first || !last) return 'week';
  const hours = (Date.parse(last) - Date.parse(first)) / 3_600_000;
  if (windows >= FEW_WINDOWS) {
    if (rows / (hours / 24) >= MANY_ROWS) return 'day';
    return rows / windows < FEW_ROWS ? 'month' : 'week';
  }
  if (hours < 48) return rows / Math.max(hours, 1) < FEW_ROWS ? 'day' : 'hour';
  return rows / (hours / 24) < FEW_ROWS ? 'week' : 'day';
}

export interface Trial {
  reading: Reading;
  change(changes: Partial<Reading>): void;
  /** The latest answer, which stays while the next is on its way. */
  answer?: Findings;
  error?: Error;
  /** There while the origin is being tried. */
  step?: Step;
}

/** Tries the origin each time its reading changes. The time and the window are guessed until the user chooses them. */
export function useTrial(origin: Origin): Trial {
  const [reading, setReading] = useState<Reading>({
    timeColumns: [],
    timeFormat: '',
    zone: 'UTC',
    window: origin.source ? 'day' : 'week',
    format: {},
  });
  const [state, setState] = useState<Pick<Trial, 'answer' | 'error' | 'step'> & { of?: Reading }>({});
  const decided = useRef(new Set<string>());

  function change(changes: Partial<Reading>): void {
    for (const name of Object.keys(changes)) decided.current.add(name);
    setReading((old) => ({ ...old, ...changes }));
  }

  function guessFrom({ preview, report }: Findings): Partial<Reading> | undefined {
    const timeColumns = preview.timeCandidates.at(0);
    if (timeColumns && !decided.current.has('timeColumns')) return { timeColumns };
    const window = report && !decided.current.has('window') ? fittingWindow(report) : reading.window;
    return window === reading.window ? undefined : { window };
  }

  useEffect(() => {
    const abandon = new AbortController();
    const update = (next: typeof state): void =>
      void (abandon.signal.aborted || setState((old) => ({ answer: old.answer, ...next })));
    origin
      .attempt(definitionOf(reading), (step) => update({ step }), abandon.signal)
      .then(
        (answer) => {
          const guess = guessFrom(answer);
          if (guess) change(guess);
          else update({ answer, of: reading });
        },
        (error: Error) => update({ error, of: reading }),
      );
    return () => abandon.abort();
  }, [reading]);

  const step = state.of === reading ? undefined : (state.step ?? { label: `Reading ${origin.title}` });
  return { reading, change, answer: state.answer, error: step ? undefined : state.error, step };
}

import { useEffect, useState } from 'preact/hooks';
import { columnPath, datasetPath, send } from '../../api/client.js';
import { recheck } from '../../api/runs.js';
import type { Backtest, Column, Dataset } from '../../api/shapes.js';

export type Thresholds = Partial<Record<string, number | 'auto'>>;

/** A column's thresholds, or without one the row count's. Undefined thresholds are the default set. */
export interface Subject {
  dataset: Dataset;
  column: Column | undefined;
}

/** Long enough to type the next digit. */
const PAUSE_MS = 250;

export const savedThresholds = ({ dataset, column }: Subject): Thresholds | undefined => (column ?? dataset).thresholds;

interface Tried {
  /** Stays while the next is on its way. */
  backtest?: Backtest;
  error?: Error;
  /** `backtest` or `error` answers the thresholds as they are now. */
  settled: boolean;
}

/** What would have fired with these thresholds. Null asks nothing. */
export function useBacktest({ dataset, column }: Subject, thresholds: Thresholds | undefined | null): Tried {
  const trial =
    thresholds === null
      ? null
      : column
        ? { columns: [{ ...column, thresholds }] }
        : { columns: [], thresholds: thresholds ?? { volume: 'auto' } };
  const key = JSON.stringify(trial);
  const [state, setState] = useState<Omit<Tried, 'settled'> & { key?: string }>({});
  useEffect(() => {
    if (!trial) return setState({});
    const abandon = new AbortController();
    const settle = (answer: Omit<Tried, 'settled'>): void =>
      void (abandon.signal.aborted || setState({ key, ...answer }));
    const timer = setTimeout(
      () => {
        send<Backtest>('POST', `${datasetPath(dataset.name)}/backtest`, trial, abandon.signal).then(
          (backtest) => settle({ backtest }),
          (error: Error) => settle({ error }),
        );
      },
      state.key ? PAUSE_MS : 0,
    );
    return () => {
      clearTimeout(timer);
      abandon.abort();
    };
  }, [key]);
  return trial ? { ...state, settled: state.key === key } : { settled: false };
}

export async function saveThresholds({ dataset, column }: Subject, thresholds: Thresholds | undefined): Promise<void> {
  if (column) await send('PUT', columnPath(dataset.name, column.name), { ...column, thresholds });
  else
    await send('PATCH', datasetPath(dataset.name), {
      thresholds: thresholds ? { volume: thresholds.volume ?? null } : null,
    });
  await recheck(dataset);
}

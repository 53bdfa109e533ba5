export interface OrderEvidence {
  rows: number;
  /** The first such row. */
  example?: { line: number; text: string };
}

export const EVIDENCE = ['dmy', 'mdy', 'either', 'packed', 'days'] as const;

/** What the times of some rows showed. Plain data, since it passes between threads. */
export interface TimeFindings {
  formats: string[];
  /** Dates that exist only with the day first. */
  dmy: OrderEvidence;
  mdy: OrderEvidence;
  /** Dates that exist both ways, as two different days. */
  either: OrderEvidence;
  /** Epoch numbers that also spell a date, as 2024013109 does. */
  packed: OrderEvidence;
  /** Numbers that may count days, as spreadsheets do. */
  days: OrderEvidence;
  epochRows: number;
  /** Some date of open order has a four-digit year, or does not exist with its year first. */
  yearLast: boolean;
  /** Some date of open order is written with dashes, as those that start with the year mostly are. */
  dashed: boolean;
  /** The least and greatest of the first and the last number in dates such as 24-01-31. */
  firstNumbers: [number, number];
  lastNumbers: [number, number];
}

export const MOST_FORMATS = 20;

export function noFindings(): TimeFindings {
  return {
    formats: [],
    dmy: { rows: 0 },
    mdy: { rows: 0 },
    either: { rows: 0 },
    packed: { rows: 0 },
    days: { rows: 0 },
    epochRows: 0,
    yearLast: false,
    dashed: false,
    firstNumbers: [99, 0],
    lastNumbers: [99, 0],
  };
}

export function widen(range: [number, number], least: number, greatest: number): void {
  range[0] = Math.min(range[0], least);
  range[1] = Math.max(range[1], greatest);
}

/** Adds up the findings of a file's parts, given in the file's order. */
export function mergeFindings(parts: TimeFindings[]): TimeFindings {
  const all = noFindings();
  for (const part of parts) {
    for (const kind of EVIDENCE) {
      all[kind].rows += part[kind].rows;
      all[kind].example ??= part[kind].example;
    }
    all.epochRows += part.epochRows;
    all.yearLast ||= part.yearLast;
    all.dashed ||= part.dashed;
    widen(all.firstNumbers, ...part.firstNumbers);
    widen(all.lastNumbers, ...part.lastNumbers);
  }
  all.formats = [...new Set(parts.flatMap(({ formats }) => formats))].slice(0, MOST_FORMATS);
  return all;
}

/** The current time in epoch milliseconds. Passed in, so that tests can set it. */
export type Clock = () => number;

export function iso(instant: number | Date): string {
  return new Date(instant).toISOString();
}

export function isoOrNull(instant: number | Date | null | undefined): string | null {
  return instant === null || instant === undefined ? null : iso(instant);
}

export const instantOrNull = (date: Date | null): number | null => date && +date;
export const dateOrNull = (instant: number | null): Date | null => (instant === null ? null : new Date(instant));

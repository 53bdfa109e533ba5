import { DateTime } from 'luxon';
import { quotingOf } from '../connectors/catalog.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import { TIME_UNITS } from '../formats/times/counts.js';
import type { BatchReport } from '../ingest/counts.js';
import type { FoundIncident } from './incident.js';

/** What a batch's report tells of how its source holds the time. */
export type TimeReport = Pick<BatchReport, 'reading' | 'timeKind'>;

/** The texts that SQL engines compare with a timestamp, in the tokens of `time.format`. */
const ISO_FORMAT = /^yyyy-MM-dd(?:(?:'T'| )HH:mm(?::ss(?:\.S+)?)?(X*))?$/;

const EPOCHS = TIME_UNITS.filter(({ zoned }) => zoned);

function formOfFormat(format: string): string {
  const match = ISO_FORMAT.exec(format);
  return match ? (match[1] ? 'instant' : 'local') : format;
}

/** `instant`, `local`, `epoch` in any unit, or else a `time.format` or a kind of cell. Empty where it is not known. */
function formsOf({ reading, timeKind }: TimeReport, definition: Definition): string[] {
  if (timeKind === 'date' || timeKind === 'localDateTime') return ['local'];
  if (timeKind && ['integer', 'float', 'double', 'decimal'].includes(timeKind))
    return [definition.time?.format ? timeKind : 'epoch'];
  if (timeKind) return [timeKind];
  if (!reading?.time) return [];
  // A file's typed cells have no format and may lack a zone, which makes no difference only in UTC.
  if (reading.time.formats.length === 0) return [calendarOf(definition).zone === 'UTC' ? 'instant' : 'typed'];
  return reading.time.formats.map(formOfFormat);
}

/** A condition for the rows of a window. Null unless one column holds all their times in one form that SQL can compare. */
export function timeCondition(
  { windowStart, windowEnd }: Pick<FoundIncident, 'windowStart' | 'windowEnd'>,
  definition: Definition,
  reports: TimeReport[],
): string | null {
  const columns = definition.time?.columns ?? [];
  const [form, ...otherForms] = new Set(reports.flatMap((report) => formsOf(report, definition)));
  if (columns.length !== 1 || otherForms.length > 0) return null;

  const quote = quotingOf(definition.source);
  const name = quote.name(columns[0]);
  const [start, end] = [windowStart, windowEnd].map((time) =>
    DateTime.fromISO(time, { zone: calendarOf(definition).zone }),
  );
  const between = (literal: (time: DateTime) => string): string =>
    `${name} >= ${literal(start)} AND ${name} < ${literal(end)}`;

  if (form === 'local') return between((time) => `TIMESTAMP '${time.toFormat('yyyy-MM-dd HH:mm:ss')}'`);
  if (form === 'instant') return between((time) => quote.instant(time));
  // A table's type does not tell its unit, and the ranges of two units never overlap.
  const ranges = EPOCHS.filter(({ format }) => form === 'epoch' || form === format).map(({ times, over }) =>
    between((time) => String((BigInt(time.toMillis()) * BigInt(over)) / BigInt(times))),
  );
  return ranges.length > 1 ? `(${ranges.join(' OR ')})` : (ranges.at(0) ?? null);
}

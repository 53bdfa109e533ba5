import { DateTime } from 'luxon';
import { z } from 'zod';
import { quotingOf } from '../connectors/catalog.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import type { Condition, FoundIncident } from './incident.js';

export const incidentRowsSchema = z.object({
  sql: z.string().describe("A condition that selects the incident's rows, quoted for the dataset's source."),
  window: z
    .string()
    .nullable()
    .describe('One for the time of its first window. Null unless one column holds the time.'),
});

/** The parts of a WHERE clause. */
export function rowsSql(incident: FoundIncident, definition: Definition): z.infer<typeof incidentRowsSchema> {
  const quote = quotingOf(definition.source);
  function condition({ column, value }: Condition): string {
    const name = quote.name(column);
    if (value === null) return `${name} IS NULL`;
    const isNumber = definition.columns?.some((one) => one.name === column && one.type === 'numeric');
    return `${name} = ${isNumber && Number.isFinite(Number(value)) ? Number(value) : quote.text(value)}`;
  }
  const { zone } = calendarOf(definition);
  const instant = (time: string): string =>
    quote.text(DateTime.fromISO(time, { zone }).toFormat('yyyy-MM-dd HH:mm:ssZZ'));
  const times = (definition.time?.columns ?? []).map((column) => quote.name(column));
  return {
    sql: incident.where.map(condition).join(' AND ') || 'TRUE',
    window:
      times.length === 1
        ? `${times[0]} >= ${instant(incident.windowStart)} AND ${times[0]} < ${instant(incident.windowEnd)}`
        : null,
  };
}
